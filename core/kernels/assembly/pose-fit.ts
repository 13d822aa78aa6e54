// Scoring and refinement of a pair's pose on Sampson's distance.
import { dot2, minus, mul, plus } from './lib/lane-pairs';
import { Fit, minimizeLoss, totalLoss } from './lib/match-fit';
import { PlaneMap } from './lib/matches';
import { essentialMoves, essentialOfPose, movePose, POSE_UNKNOWNS } from './lib/pair-pose';
import { F64s } from './lib/pointers';
import { linearizeSampson, setSampsonErrors } from './lib/sampson';

/** Noise puts distant points behind the cameras, so they may be this many loss scales (squared) beyond infinity. */
const BEHIND_SLACK = 8;

const essential = changetype<F64s>(memory.data(9 * 8, 16));
const moves = changetype<F64s>(memory.data(9 * POSE_UNKNOWNS * 8, 16));

/** Sets the errors, which are infinite for points behind a camera, and returns their loss. */
export function scorePairPose(fit: Fit, pose: F64s): f64 {
  setErrors(fit, pose, false);
  return totalLoss(fit);
}

/** Gives no slack: a point behind a camera has its distance from the point at infinity as its error. */
export function setStrictPoseErrors(fit: Fit, pose: F64s): void {
  setErrors(fit, pose, true);
}

function setErrors(fit: Fit, pose: F64s, isStrict: bool): void {
  essentialOfPose(pose, essential);
  setSampsonErrors(fit, essential);
  const rotation = changetype<PlaneMap>(pose);
  const slack = f64x2.splat(BEHIND_SLACK * fit.scale);
  const matches = fit.matches;
  const errors = fit.errors;
  for (let i = 0, count = fit.count; i < count; i += 2) {
    const match = matches.at(i);
    const u2 = match.lanes(4);
    const v2 = match.lanes(6);
    const z = rotation.row(2, match.lanes(0), match.lanes(2));
    // In the second image, a point moves from where it would be at infinity along `flow` as its inverse depth grows.
    const offsetU = minus(mul(u2, z), rotation.row(0, match.lanes(0), match.lanes(2)));
    const offsetV = minus(mul(v2, z), rotation.row(1, match.lanes(0), match.lanes(2)));
    const flowU = minus(pose.splat(9), mul(u2, pose.splat(11)));
    const flowV = minus(pose.splat(10), mul(v2, pose.splat(11)));
    const firstSide = dot2(offsetU, offsetV, flowU, flowV);
    const secondSide = plus(mul(z, dot2(flowU, flowV, flowU, flowV)), mul(firstSide, pose.splat(11)));
    const isInFront = f64x2.gt(f64x2.pmin(firstSide, secondSide), f64x2.splat(0));
    const offset = dot2(offsetU, offsetV, offsetU, offsetV);
    const isDistant = f64x2.lt(offset, mul(slack, mul(z, f64x2.abs(z))));
    const ifDistant = isStrict ? f64x2.div(offset, mul(z, plus(z, z))) : errors.lanes(i);
    const ifBehind = v128.bitselect(ifDistant, f64x2.splat(Infinity), isDistant);
    errors.setLanes(i, v128.bitselect(errors.lanes(i), ifBehind, isInFront));
  }
}

function linearizePose(fit: Fit, pose: F64s, normal: F64s): void {
  essentialOfPose(pose, essential);
  essentialMoves(pose, moves);
  linearizeSampson(fit, essential, moves, POSE_UNKNOWNS, normal);
}

export function refinePairPose(fit: Fit, pose: F64s, maxSteps: i32, normal: F64s): f64 {
  return minimizeLoss(fit, pose, POSE_UNKNOWNS, maxSteps, normal, scorePairPose, linearizePose, movePose);
}

/** For each inlier, minus the cosine of the angle between its rays; infinity for the other matches. */
export function setParallaxKeys(fit: Fit, pose: F64s, keys: F64s): void {
  const rotation = changetype<PlaneMap>(pose);
  const one = f64x2.splat(1);
  for (let i = 0; i < fit.count; i += 2) {
    const match = fit.matches.at(i);
    const u1 = match.lanes(0);
    const v1 = match.lanes(2);
    const u2 = match.lanes(4);
    const v2 = match.lanes(6);
    const both = plus(dot2(rotation.row(0, u1, v1), rotation.row(1, u1, v1), u2, v2), rotation.row(2, u1, v1));
    const lengths = f64x2.sqrt(mul(plus(dot2(u1, v1, u1, v1), one), plus(dot2(u2, v2, u2, v2), one)));
    keys.setLanes(i, v128.bitselect(f64x2.neg(f64x2.div(both, lengths)), f64x2.splat(Infinity), fit.areInliers(i)));
  }
}
