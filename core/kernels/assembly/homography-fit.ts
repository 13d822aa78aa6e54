// Homographies between two views: those of a plane, given the epipolar geometry, and those of a pure rotation.
import { dot2, minus, mul, plus } from './lib/lane-pairs';
import { addBatch, BATCH, batchColumns, Fit, minimizeLoss, solveNormal, totalLoss } from './lib/match-fit';
import { PlaneMap } from './lib/matches';
import { copyValues, turnMatrix } from './lib/matrix3';
import { F64s } from './lib/pointers';
import { sumOfLanes } from './lib/vectors';

const PLANE_ROUNDS = 5;

const homography = changetype<F64s>(memory.data(9 * 8, 16));
const planeNormal = changetype<F64s>(memory.data(12 * 8, 16));

/** Squared first-order distances from the homography, with noise in both images. */
function setTransferErrors(fit: Fit, h: F64s, errors: F64s): void {
  const map = changetype<PlaneMap>(h);
  const matches = fit.matches;
  for (let i = 0, count = fit.count; i < count; i += 2) {
    const match = matches.at(i);
    const u2 = match.lanes(4);
    const v2 = match.lanes(6);
    const z = map.row(2, match.lanes(0), match.lanes(2));
    const x = minus(map.row(0, match.lanes(0), match.lanes(2)), mul(u2, z));
    const y = minus(map.row(1, match.lanes(0), match.lanes(2)), mul(v2, z));
    const xByU = minus(h.splat(0), mul(u2, h.splat(6)));
    const xByV = minus(h.splat(1), mul(u2, h.splat(7)));
    const yByU = minus(h.splat(3), mul(v2, h.splat(6)));
    const yByV = minus(h.splat(4), mul(v2, h.splat(7)));
    const xx = plus(dot2(xByU, xByV, xByU, xByV), mul(z, z));
    const yy = plus(dot2(yByU, yByV, yByU, yByV), mul(z, z));
    const xy = dot2(xByU, xByV, yByU, yByV);
    const form = dot2(x, y, minus(mul(yy, x), mul(xy, y)), minus(mul(xx, y), mul(xy, x)));
    errors.setLanes(i, f64x2.div(form, minus(mul(xx, yy), mul(xy, xy))));
  }
}

/**
 * The vector `plane` for which the homography `base + epipole plane'` carries most of the inliers, where `frame` holds
 * the base and then the epipole. Leaves the distances from it in `distances`, and returns the share within the cutoff.
 */
export function fitInlierPlane(fit: Fit, frame: F64s, plane: F64s, distances: F64s): f64 {
  distances.clear(fit.count + (fit.count & 1));
  let spread = fit.scale;
  for (let round = 0; round < PLANE_ROUNDS; round++) {
    linearizePlane(fit, frame, distances, spread);
    solveNormal(planeNormal, 3, 0, plane);
    for (let i = 0; i < 9; i++) homography[i] = frame[i] + frame[9 + i / 3] * plane[i % 3];
    setTransferErrors(fit, homography, distances);
    // The weights narrow from round to round, so that the largest plane draws the fit to itself.
    spread = max(fit.scale, weightedMeanDistance(fit, distances, round == 0 ? 1 : spread));
    if (spread == fit.scale && round > 0) break;
  }
  let inliers = 0;
  let onPlane = 0;
  for (let i = 0; i < fit.count; i++) {
    inliers += i32(fit.errors[i] < fit.cutoff);
    onPlane += i32(fit.errors[i] < fit.cutoff) & i32(distances[i] < fit.cutoff);
  }
  return <f64>onPlane / max(1, inliers);
}

/** The square roots of Geman and McClure's weights. */
function planeRootWeights(distances: v128, spread: f64): v128 {
  return f64x2.div(f64x2.splat(spread), plus(f64x2.splat(spread), distances));
}

function weightedMeanDistance(fit: Fit, distances: F64s, spread: f64): f64 {
  let weights = f64x2.splat(0);
  let total = f64x2.splat(0);
  for (let i = 0; i < fit.count; i += 2) {
    const root = planeRootWeights(distances.lanes(i), spread);
    weights = plus(weights, v128.and(mul(root, root), fit.areInliers(i)));
    total = plus(total, v128.and(mul(mul(root, root), distances.lanes(i)), fit.areInliers(i)));
  }
  return sumOfLanes(total) / sumOfLanes(weights);
}

/** Each match asks that `plane' first` be its inverse depth, the more firmly the further it is from the epipole. */
function linearizePlane(fit: Fit, frame: F64s, distances: F64s, spread: f64): void {
  const base = changetype<PlaneMap>(frame);
  planeNormal.clear(12);
  for (let start = 0; start < fit.count; start += BATCH) {
    const length = min(BATCH, fit.count - start);
    for (let i = 0; i < length; i += 2) {
      const match = fit.matches.at(start + i);
      const u1 = match.lanes(0);
      const v1 = match.lanes(2);
      const z = base.row(2, u1, v1);
      const offsetU = minus(base.row(0, u1, v1), mul(match.lanes(4), z));
      const offsetV = minus(base.row(1, u1, v1), mul(match.lanes(6), z));
      const flowU = minus(frame.splat(9), mul(match.lanes(4), frame.splat(11)));
      const flowV = minus(frame.splat(10), mul(match.lanes(6), frame.splat(11)));
      const flow = f64x2.sqrt(plus(dot2(flowU, flowV, flowU, flowV), f64x2.splat(1e-30)));
      const root = planeRootWeights(distances.lanes(start + i), spread);
      const gain = mul(root, flow);
      const residual = f64x2.div(mul(root, dot2(offsetU, offsetV, flowU, flowV)), flow);
      setRow(i, fit.areInliers(start + i), mul(gain, u1), mul(gain, v1), gain, residual);
    }
    addBatch(length, 3, planeNormal);
  }
}

function setRow(index: i32, mask: v128, a: v128, b: v128, c: v128, residual: v128): void {
  batchColumns.setLanes(index, v128.and(a, mask));
  batchColumns.setLanes(BATCH + index, v128.and(b, mask));
  batchColumns.setLanes(2 * BATCH + index, v128.and(c, mask));
  batchColumns.setLanes(3 * BATCH + index, v128.and(residual, mask));
}

export function scorePureRotation(fit: Fit, pose: F64s): f64 {
  setTransferErrors(fit, pose, fit.errors);
  return totalLoss(fit);
}

function linearizeRotation(fit: Fit, pose: F64s, normal: F64s): void {
  const rotation = changetype<PlaneMap>(pose);
  const one = f64x2.splat(1);
  normal.clear(12);
  for (let start = 0; start < fit.count; start += BATCH / 2) {
    const length = min(BATCH / 2, fit.count - start);
    for (let i = 0; i < length; i += 2) {
      const match = fit.matches.at(start + i);
      const z = rotation.row(2, match.lanes(0), match.lanes(2));
      const u = f64x2.div(rotation.row(0, match.lanes(0), match.lanes(2)), z);
      const v = f64x2.div(rotation.row(1, match.lanes(0), match.lanes(2)), z);
      // Both images' noise adds to the difference, which doubles its variance.
      const gain = mul(fit.rootWeights(start + i), f64x2.splat(Math.SQRT1_2));
      const mask = fit.areInliers(start + i);
      const uv = mul(gain, mul(u, v));
      const uu = mul(gain, plus(one, mul(u, u)));
      const vv = mul(gain, plus(one, mul(v, v)));
      setRow(2 * i, mask, f64x2.neg(uv), uu, f64x2.neg(mul(gain, v)), mul(gain, minus(u, match.lanes(4))));
      setRow(2 * i + 2, mask, f64x2.neg(vv), uv, mul(gain, u), mul(gain, minus(v, match.lanes(6))));
    }
    addBatch(2 * (length + (length & 1)), 3, normal);
  }
}

function turnPose(pose: F64s, step: F64s, moved: F64s): void {
  turnMatrix(pose, step, moved);
  copyValues(pose.from(9), 3, moved.from(9));
}

export function refinePureRotation(fit: Fit, pose: F64s, maxSteps: i32, normal: F64s): f64 {
  return minimizeLoss(fit, pose, 3, maxSteps, normal, scorePureRotation, linearizeRotation, turnPose);
}
