// Sampson's distance from the constraint `second' matrix first = 0`, for essential and fundamental matrices alike.
import { dot2, minus, mul, plus } from './lane-pairs';
import { addBatch, BATCH, batchColumns, Fit } from './match-fit';
import { PlaneMap } from './matches';
import { F64s } from './pointers';

export function setSampsonErrors(fit: Fit, matrix: F64s): void {
  const map = changetype<PlaneMap>(matrix);
  const matches = fit.matches;
  const errors = fit.errors;
  for (let i = 0, count = fit.count; i < count; i += 2) {
    const match = matches.at(i);
    const u1 = match.lanes(0);
    const v1 = match.lanes(2);
    const u2 = match.lanes(4);
    const v2 = match.lanes(6);
    const byU2 = map.row(0, u1, v1);
    const byV2 = map.row(1, u1, v1);
    const byU1 = map.column(0, u2, v2);
    const byV1 = map.column(1, u2, v2);
    const value = plus(dot2(byU2, byV2, u2, v2), map.row(2, u1, v1));
    errors.setLanes(i, f64x2.div(mul(value, value), plus(dot2(byU1, byV1, byU1, byV1), dot2(byU2, byV2, byU2, byV2))));
  }
}

/** The normal equations for moves along `unknowns` matrices, weighted by the errors that `fit` holds. */
export function linearizeSampson(fit: Fit, matrix: F64s, moves: F64s, unknowns: i32, normal: F64s): void {
  const map = changetype<PlaneMap>(matrix);
  normal.clear((unknowns + 1) * unknowns);
  for (let start = 0; start < fit.count; start += BATCH) {
    const length = min(BATCH, fit.count - start);
    for (let i = 0; i < length; i += 2) {
      const match = fit.matches.at(start + i);
      const u1 = match.lanes(0);
      const v1 = match.lanes(2);
      const u2 = match.lanes(4);
      const v2 = match.lanes(6);
      const byU2 = map.row(0, u1, v1);
      const byV2 = map.row(1, u1, v1);
      const byU1 = map.column(0, u2, v2);
      const byV1 = map.column(1, u2, v2);
      const value = plus(dot2(byU2, byV2, u2, v2), map.row(2, u1, v1));
      const inverse = f64x2.div(f64x2.splat(1), plus(dot2(byU1, byV1, byU1, byV1), dot2(byU2, byV2, byU2, byV2)));
      const gain = mul(f64x2.sqrt(inverse), fit.rootWeights(start + i));
      const isInlier = fit.areInliers(start + i);
      // To first order, the distance's derivative is the constraint's at the nearest points that satisfy it.
      const shift = mul(value, inverse);
      const nearU1 = minus(u1, mul(shift, byU1));
      const nearV1 = minus(v1, mul(shift, byV1));
      const nearU2 = minus(u2, mul(shift, byU2));
      const nearV2 = minus(v2, mul(shift, byV2));
      for (let k = 0; k < unknowns; k++) {
        const move = changetype<PlaneMap>(moves.from(9 * k));
        const partial = dot2(move.row(0, nearU1, nearV1), move.row(1, nearU1, nearV1), nearU2, nearV2);
        batchColumns.setLanes(k * BATCH + i, v128.and(mul(gain, plus(partial, move.row(2, nearU1, nearV1))), isInlier));
      }
      batchColumns.setLanes(unknowns * BATCH + i, v128.and(mul(gain, value), isInlier));
    }
    addBatch(length, unknowns, normal);
  }
}
