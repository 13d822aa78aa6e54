import { Fit, solveNormal } from './lib/match-fit';
import { Matches } from './lib/matches';
import { F32s, F64s } from './lib/pointers';

export function countInliers(fit: Fit): i32 {
  let inliers = 0;
  for (let i = 0; i < fit.count; i++) inliers += i32(fit.errors[i] < fit.cutoff);
  return inliers;
}

/** The sum of the amounts by which `otherErrors` lose more than the fit's own, over that sum's deviation. */
export function lossLead(fit: Fit, otherErrors: F64s): f64 {
  let total: f64 = 0;
  // Starting above zero keeps negligible differences from counting, however consistent they are.
  let squares: f64 = 1;
  for (let i = 0; i < fit.count; i++) {
    const own = fit.errors[i] < fit.cutoff ? fit.errors[i] : fit.cutoff;
    const other = otherErrors[i] < fit.cutoff ? otherErrors[i] : fit.cutoff;
    const lead = Math.log((fit.scale + other) / (fit.scale + own));
    total += lead;
    squares += lead * lead;
  }
  return total / Math.sqrt(squares);
}

const column = changetype<F64s>(memory.data(7 * 8, 16));

/** The sum of the first `leading` entries on the diagonal of the normal matrix's inverse. Spoils the gradient. */
export function leadingVariance(normal: F64s, unknowns: i32, leading: i32): f64 {
  let total: f64 = 0;
  for (let k = 0; k < leading; k++) {
    for (let i = 0; i < unknowns; i++) normal[unknowns * unknowns + i] = f64(i == k);
    total += solveNormal(normal, unknowns, 0, column);
  }
  return total;
}

/** The median of the values below `limit`, by Hoare's selection; NaN if there are none. `kept` is scratch space. */
export function medianBelow(values: F64s, count: i32, limit: f64, kept: F64s): f64 {
  let high = 0;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    kept[high] = value;
    high += i32(value < limit);
  }
  if (high == 0) return NaN;
  const middle = high >> 1;
  for (let low = 0; low <= middle;) {
    const pivot = kept[middle];
    const below = moveToFront(kept, low, high, pivot, false);
    if (middle < below) high = below;
    else low = moveToFront(kept, below, high, pivot, true);
  }
  return kept[middle];
}

/** Partitions without branches, which errors in random order would defeat. Returns where the front part ends. */
function moveToFront(values: F64s, low: i32, high: i32, pivot: f64, takesEqual: bool): i32 {
  for (let i = low; i < high; i++) {
    const value = values[i];
    values[i] = values[low];
    values[low] = value;
    low += i32(takesEqual ? value <= pivot : value < pivot);
  }
  return low;
}

/**
 * For each match, the squared distance to the third nearest of the first `referenceCount` matches, measured in both
 * images at once. Matches that share a point with it do not count. `columns` holds four padded columns of references.
 */
export function setMatchIsolation(
  matches: Matches,
  count: i32,
  referenceCount: i32,
  columns: F32s,
  isolation: F64s,
): void {
  const stride = (referenceCount + 3) & ~3;
  for (let i = 0; i < stride; i++) {
    for (let k = 0; k < 4; k++) columns[k * stride + i] = i < referenceCount ? <f32>matches.at(i)[2 * k] : Infinity;
  }
  const far = f32x4.splat(Infinity);
  for (let i = 0; i < count; i++) {
    const match = matches.at(i);
    const u1 = f32x4.splat(<f32>match[0]);
    const v1 = f32x4.splat(<f32>match[2]);
    const u2 = f32x4.splat(<f32>match[4]);
    const v2 = f32x4.splat(<f32>match[6]);
    let nearest = far;
    let second = far;
    let third = far;
    for (let j = 0; j < stride; j += 4) {
      const inFirst = squaredLength(f32x4.sub(columns.lanes(j), u1), f32x4.sub(columns.lanes(stride + j), v1));
      const inSecond = squaredLength(
        f32x4.sub(columns.lanes(2 * stride + j), u2),
        f32x4.sub(columns.lanes(3 * stride + j), v2),
      );
      const isApart = f32x4.gt(f32x4.pmin(inFirst, inSecond), f32x4.splat(0));
      const distance = v128.bitselect(f32x4.add(inFirst, inSecond), far, isApart);
      third = f32x4.pmin(third, f32x4.pmax(second, distance));
      second = f32x4.pmin(second, f32x4.pmax(nearest, distance));
      nearest = f32x4.pmin(nearest, distance);
    }
    isolation[i] = thirdSmallest(nearest, second, third);
  }
}

function squaredLength(x: v128, y: v128): v128 {
  return f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y));
}

const candidates = changetype<F32s>(memory.data(12 * 4, 16));

function thirdSmallest(a: v128, b: v128, c: v128): f32 {
  candidates.setLanes(0, a);
  candidates.setLanes(4, b);
  candidates.setLanes(8, c);
  let nearest: f32 = Infinity;
  let second: f32 = Infinity;
  let third: f32 = Infinity;
  for (let i = 0; i < 12; i++) {
    third = min(third, max(second, candidates[i]));
    second = min(second, max(nearest, candidates[i]));
    nearest = min(nearest, candidates[i]);
  }
  return third;
}
