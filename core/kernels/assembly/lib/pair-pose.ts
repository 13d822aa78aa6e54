// A pair's pose is twelve values: the rotation R, row by row, then the unit translation t, with second = R first + t.
import { copyValues, crossMatrix, crossVectors, normalizeValues, setVector, turnMatrix } from './matrix3';
import { F64s } from './pointers';
import { addScaled } from './vectors';

export const POSE_SIZE = 12;
export const POSE_UNKNOWNS = 5;

const tangents = changetype<F64s>(memory.data(6 * 8, 16));
const turned = changetype<F64s>(memory.data(9 * 8, 16));

export function essentialOfPose(pose: F64s, essential: F64s): void {
  crossMatrix(pose[9], pose[10], pose[11], pose, essential);
}

/** Two unit vectors that make a right-handed frame with `t`. They hold until the next call. */
export function setTangents(t: F64s): F64s {
  if (Math.abs(t[0]) > 0.5) setVector(tangents, -t[1], t[0], 0);
  else setVector(tangents, 0, -t[2], t[1]);
  normalizeValues(tangents, 3);
  crossVectors(t, tangents, tangents.from(3));
  return tangents;
}

/** The essential matrix's derivatives by the five unknowns of `movePose`. */
export function essentialMoves(pose: F64s, moves: F64s): void {
  for (let axis = 0; axis < 3; axis++) {
    crossMatrix(f64(axis == 0), f64(axis == 1), f64(axis == 2), pose, turned);
    crossMatrix(pose[9], pose[10], pose[11], turned, moves.from(9 * axis));
  }
  setTangents(pose.from(9));
  crossMatrix(tangents[0], tangents[1], tangents[2], pose, moves.from(27));
  crossMatrix(tangents[3], tangents[4], tangents[5], pose, moves.from(36));
}

/** A step is a turn in the second camera's frame, then two shifts at right angles to the translation. */
export function movePose(pose: F64s, step: F64s, moved: F64s): void {
  const t = moved.from(9);
  turnMatrix(pose, step, moved);
  copyValues(pose.from(9), 3, t);
  setTangents(t);
  addScaled(t, tangents, step[3], 3);
  addScaled(t, tangents.from(3), step[4], 3);
  normalizeValues(t, 3);
}
