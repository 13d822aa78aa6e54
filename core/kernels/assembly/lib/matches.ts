import { F64s, I32s } from './pointers';

/** Matches in twos, so that each coordinate fills a vector: u1 u1 v1 v1 u2 u2 v2 v2. An odd count is padded with NaN. */
@unmanaged
export class Matches {
  /** The coordinates of match `index` are this view's elements 0, 2, 4 and 6; for an even index, so are the lanes. */
  @inline
  at(index: i32): F64s {
    return changetype<F64s>(this).from(4 * index - 3 * (index & 1));
  }
}

/** For each sampled match, the coefficients of the matrix's entries in `second' matrix first = 0`. */
export function epipolarRows(matches: Matches, sample: I32s, count: i32, rows: F64s): void {
  for (let k = 0; k < count; k++) {
    const match = matches.at(sample[k]);
    for (let i = 0; i < 3; i++) {
      const second = i < 2 ? match[4 + 2 * i] : 1;
      rows[9 * k + 3 * i] = second * match[0];
      rows[9 * k + 3 * i + 1] = second * match[2];
      rows[9 * k + 3 * i + 2] = second;
    }
  }
}

/** A 3 by 3 matrix, row by row, applied to two points (u, v, 1) at once. */
@unmanaged
export class PlaneMap {
  @inline
  row(index: i32, u: v128, v: v128): v128 {
    const m = changetype<F64s>(this).from(3 * index);
    return f64x2.add(f64x2.add(f64x2.mul(m.splat(0), u), f64x2.mul(m.splat(1), v)), m.splat(2));
  }

  @inline
  column(index: i32, u: v128, v: v128): v128 {
    const m = changetype<F64s>(this).from(index);
    return f64x2.add(f64x2.add(f64x2.mul(m.splat(0), u), f64x2.mul(m.splat(3), v)), m.splat(6));
  }
}
