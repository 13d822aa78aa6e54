import { F64s } from './pointers';

export function sumOfLanes(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

export function dot(a: F64s, b: F64s, count: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    even = f64x2.add(even, f64x2.mul(a.lanes(i), b.lanes(i)));
    odd = f64x2.add(odd, f64x2.mul(a.lanes(i + 2), b.lanes(i + 2)));
  }
  let total = sumOfLanes(f64x2.add(even, odd));
  for (; i < count; i++) total += a[i] * b[i];
  return total;
}

/** `target += factor * source`. */
export function addScaled(target: F64s, source: F64s, factor: f64, count: i32): void {
  const lanes = f64x2.splat(factor);
  let i = 0;
  for (; i + 2 <= count; i += 2) target.setLanes(i, f64x2.add(target.lanes(i), f64x2.mul(lanes, source.lanes(i))));
  if (i < count) target[i] += factor * source[i];
}
