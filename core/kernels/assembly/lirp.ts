// The linear relative pose of six or more weighted matches (Cai, Li and Wu 2024, algorithm 1).
import { essentialCandidates, MAX_CANDIDATES } from './lib/essential-candidates';
import { dot2, minus, mul, plus } from './lib/lane-pairs';
import { addBatch, BATCH, batchColumns } from './lib/match-fit';
import { cofactorMatrix, copyValues, crossVectors, leftNullVector, normalizeValues, scaleValues } from './lib/matrix3';
import { POSE_SIZE, setTangents } from './lib/pair-pose';
import { F64s } from './lib/pointers';
import { along, dot3, length3, RayFit, wedge } from './lib/ray-fit';
import { leastSingularVectors } from './lib/singular-vectors';
import { addScaled, dot, sumOfLanes } from './lib/vectors';

const POWER_STEPS = 3;

const normal = changetype<F64s>(memory.data(90 * 8, 16));
const basis = changetype<F64s>(memory.data(27 * 8, 16));
const candidates = changetype<F64s>(memory.data(MAX_CANDIDATES * POSE_SIZE * 8, 16));
const trial = changetype<F64s>(memory.data(POSE_SIZE * 8, 16));
const cofactors = changetype<F64s>(memory.data(9 * 8, 16));
/** The right singular vectors of an essential matrix. */
const frame = changetype<F64s>(memory.data(9 * 8, 16));
const scratch = changetype<F64s>(memory.data(3 * 8, 16));

/** Writes the candidate with the least weighted sum of pose-only residuals, and tells whether there was one. */
export function solveLirp(fit: RayFit, pose: F64s): bool {
  setNormal(fit);
  if (!leastSingularVectors(normal, basis)) return false;
  let least: f64 = Infinity;
  for (let k = 0, count = essentialCandidates(basis, candidates); k < count; k++) {
    setNearestPose(candidates.from(POSE_SIZE * k), trial);
    putInFront(fit, trial);
    const cost = poseOnlyCost(fit, trial, least);
    if (!(cost < least)) continue;
    least = cost;
    copyValues(trial, POSE_SIZE, pose);
  }
  return least < Infinity;
}

function setNormal(fit: RayFit): void {
  normal.clear(90);
  batchColumns.from(9 * BATCH).clear(BATCH);
  for (let start = 0; start < fit.count; start += BATCH) {
    const length = min(BATCH, fit.count - start);
    for (let i = 0; i < length; i += 2) {
      const rays = fit.at(start + i);
      for (let row = 0; row < 3; row++) {
        const second = mul(fit.weights.lanes(start + i), rays.lanes(6 + 2 * row));
        for (let k = 0; k < 3; k++) batchColumns.setLanes((3 * row + k) * BATCH + i, mul(second, rays.lanes(2 * k)));
      }
    }
    addBatch(length, 9, normal);
  }
}

/** One of the four poses of the essential matrix nearest to `matrix`. */
function setNearestPose(matrix: F64s, pose: F64s): void {
  // The least left singular vector is the greatest of the cofactors.
  const t = pose.from(9);
  cofactorMatrix(matrix, cofactors);
  leftNullVector(cofactors, t);
  for (let step = 0; step < POWER_STEPS; step++) {
    combineRows(cofactors, t, scratch);
    for (let i = 0; i < 3; i++) t[i] = dot(cofactors.from(3 * i), scratch, 3);
    normalizeValues(t, 3);
  }
  const tangents = setTangents(t);
  const second = frame.from(3);
  const third = frame.from(6);
  combineRows(matrix, tangents, frame);
  combineRows(matrix, tangents.from(3), second);
  crossVectors(frame, second, third);
  normalizeValues(third, 3);
  // The orthonormal pair nearest to two vectors: each is averaged with the other, turned by a right angle.
  crossVectors(second, third, scratch);
  addScaled(frame, scratch, 1, 3);
  normalizeValues(frame, 3);
  crossVectors(third, frame, second);
  for (let i = 0; i < 3; i++) {
    for (let j = 0; j < 3; j++)
      pose[3 * i + j] = tangents[3 + i] * frame[j] - tangents[i] * second[j] + t[i] * third[j];
  }
}

function combineRows(matrix: F64s, factors: F64s, sum: F64s): void {
  for (let j = 0; j < 3; j++) sum[j] = factors[0] * matrix[j] + factors[1] * matrix[3 + j] + factors[2] * matrix[6 + j];
}

/**
 * Picks among the four poses by weighted votes on two inequalities (Cai et al. 2019), with no triangulation: both rays
 * lie on one side of the baseline, and the second is nearer to the translation.
 */
function putInFront(fit: RayFit, pose: F64s): void {
  const t = pose.from(9);
  const inFirst = scratch;
  combineRows(pose, t, inFirst);
  const signBit = f64x2.splat(-0.0);
  let sameSide = f64x2.splat(0);
  let nearer = f64x2.splat(0);
  for (let i = 0; i < fit.count; i += 2) {
    const rays = fit.at(i);
    const first = along(inFirst, rays);
    const second = along(t, rays.from(6));
    const both = dot3(
      along(pose, rays),
      along(pose.from(3), rays),
      along(pose.from(6), rays),
      rays.lanes(6),
      rays.lanes(8),
      rays.lanes(10),
    );
    sameSide = plus(sameSide, v128.xor(fit.weights.lanes(i), v128.and(minus(both, mul(first, second)), signBit)));
    nearer = plus(nearer, v128.xor(fit.weights.lanes(i), v128.and(minus(second, first), signBit)));
  }
  if (sumOfLanes(sameSide) < 0) for (let i = 0; i < 9; i++) pose[i] = 2 * t[i / 3] * inFirst[i % 3] - pose[i];
  if (sumOfLanes(nearer) < 0) scaleValues(t, 3, -1);
}

/** The weighted distances of the second rays from those that the pose predicts (equation 13). Stops beyond `limit`. */
function poseOnlyCost(fit: RayFit, pose: F64s, limit: f64): f64 {
  const tx = pose.splat(9);
  const ty = pose.splat(10);
  const tz = pose.splat(11);
  let cost: f64 = 0;
  for (let i = 0; i < fit.count && cost < limit; i += 2) {
    const rays = fit.at(i);
    const ax = along(pose, rays);
    const ay = along(pose.from(3), rays);
    const az = along(pose.from(6), rays);
    const bx = rays.lanes(6);
    const by = rays.lanes(8);
    const bz = rays.lanes(10);
    // A tiny addend keeps a match at the epipole from giving NaN.
    const depth = plus(
      length3(wedge(ty, tz, by, bz), wedge(tz, tx, bz, bx), wedge(tx, ty, bx, by)),
      f64x2.splat(1e-100),
    );
    const parallax = length3(wedge(ay, az, by, bz), wedge(az, ax, bz, bx), wedge(ax, ay, bx, by));
    const x = dot2(depth, parallax, ax, tx);
    const y = dot2(depth, parallax, ay, ty);
    const z = dot2(depth, parallax, az, tz);
    const inverse = f64x2.div(f64x2.splat(1), length3(x, y, z));
    const miss = length3(minus(mul(x, inverse), bx), minus(mul(y, inverse), by), minus(mul(z, inverse), bz));
    cost += sumOfLanes(mul(fit.weights.lanes(i), miss));
  }
  return cost;
}
