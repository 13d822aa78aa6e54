// The two-view LiGT residual and its minimisation (Cai, Li and Wu 2024, equations 11 to 13). For unit rays a = R first
// and b = second, with n = a x b, the length of the paper's L t is |n| |n . t|: the coplanarity error times the parallax.
import { minus, mul, plus } from './lib/lane-pairs';
import { addBatch, BATCH, batchColumns, Fit, minimizeLoss } from './lib/match-fit';
import { movePose, POSE_UNKNOWNS, setTangents } from './lib/pair-pose';
import { F64s, I32s } from './lib/pointers';
import { along, dot3, length3, RayFit, wedge } from './lib/ray-fit';
import { sumOfLanes } from './lib/vectors';

/** Two matches' vectors n. */
const normals = changetype<F64s>(memory.data(6 * 8, 16));
/** Two matches' first rays, in the second camera's frame. */
const turned = changetype<F64s>(memory.data(6 * 8, 16));

/** Makes unit rays of weight one from the chosen matches. */
export function gatherRays(fit: RayFit, chosen: I32s, count: i32): void {
  fit.count = count;
  for (let i = 0; i < count + (count & 1); i++) {
    const match = fit.matches.at(chosen[min(i, count - 1)]);
    for (let side = 0; side < 2; side++) {
      const u = match[4 * side];
      const v = match[4 * side + 2];
      const ray = fit.at(i & ~1).from(6 * side + (i & 1));
      ray[4] = 1 / Math.sqrt(u * u + v * v + 1);
      ray[0] = u * ray[4];
      ray[2] = v * ray[4];
    }
    fit.weights[i] = f64(i < count);
  }
}

function setNormals(rays: F64s, pose: F64s): void {
  const x = along(pose, rays);
  const y = along(pose.from(3), rays);
  const z = along(pose.from(6), rays);
  turned.setLanes(0, x);
  turned.setLanes(2, y);
  turned.setLanes(4, z);
  normals.setLanes(0, wedge(y, z, rays.lanes(8), rays.lanes(10)));
  normals.setLanes(2, wedge(z, x, rays.lanes(10), rays.lanes(6)));
  normals.setLanes(4, wedge(x, y, rays.lanes(6), rays.lanes(8)));
}

export function setLigtErrors(fit: RayFit, pose: F64s): void {
  setErrors(fit, pose, false);
}

function setErrors(fit: RayFit, pose: F64s, holdsParallax: bool): void {
  for (let i = 0; i < fit.count; i += 2) {
    setNormals(fit.at(i), pose);
    if (!holdsParallax) fit.sines.setLanes(i, length3(normals.lanes(0), normals.lanes(2), normals.lanes(4)));
    const residual = mul(fit.sines.lanes(i), along(pose.from(9), normals));
    fit.errors.setLanes(i, mul(residual, residual));
  }
}

/** The residuals' lengths in units of the fit's scale, rounded off near zero so that they have derivatives. */
function smoothLengths(fit: Fit, index: i32): v128 {
  return f64x2.sqrt(plus(f64x2.splat(1), f64x2.div(fit.errors.lanes(index), f64x2.splat(fit.scale))));
}

function scoreLigt(base: Fit, pose: F64s): f64 {
  const fit = changetype<RayFit>(base);
  setErrors(fit, pose, true);
  let loss = f64x2.splat(0);
  for (let i = 0; i < fit.count; i += 2) {
    loss = plus(loss, mul(fit.weights.lanes(i), minus(smoothLengths(fit, i), f64x2.splat(1))));
  }
  return 2 * sumOfLanes(loss);
}

function linearizeLigt(base: Fit, pose: F64s, normal: F64s): void {
  const fit = changetype<RayFit>(base);
  const t = pose.from(9);
  const tangents = setTangents(t);
  normal.clear((POSE_UNKNOWNS + 1) * POSE_UNKNOWNS);
  for (let start = 0; start < fit.count; start += BATCH) {
    const length = min(BATCH, fit.count - start);
    for (let i = 0; i < length; i += 2) {
      const second = fit.at(start + i).from(6);
      setNormals(fit.at(start + i), pose);
      const cosine = dot3(
        turned.lanes(0),
        turned.lanes(2),
        turned.lanes(4),
        second.lanes(0),
        second.lanes(2),
        second.lanes(4),
      );
      const root = f64x2.sqrt(f64x2.div(fit.weights.lanes(start + i), smoothLengths(fit, start + i)));
      const gain = mul(root, fit.sines.lanes(start + i));
      const forward = along(t, turned);
      for (let k = 0; k < 3; k++) {
        const ofCoplanarity = minus(mul(forward, second.lanes(2 * k)), mul(cosine, t.splat(k)));
        batchColumns.setLanes(k * BATCH + i, mul(gain, ofCoplanarity));
      }
      for (let k = 0; k < 2; k++)
        batchColumns.setLanes((3 + k) * BATCH + i, mul(gain, along(tangents.from(3 * k), normals)));
      batchColumns.setLanes(POSE_UNKNOWNS * BATCH + i, mul(gain, along(t, normals)));
    }
    addBatch(length, POSE_UNKNOWNS, normal);
  }
}

/**
 * Holds the parallax angles that `setLigtErrors` last measured. Left free, they would let the rotation lower every
 * residual by turning the rays towards each other, a bias that more matches do not reduce.
 */
export function refineLigt(fit: RayFit, pose: F64s, maxSteps: i32, normal: F64s): f64 {
  return minimizeLoss(fit, pose, POSE_UNKNOWNS, maxSteps, normal, scoreLigt, linearizeLigt, movePose);
}
