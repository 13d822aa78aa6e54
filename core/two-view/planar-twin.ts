import { add, dot, norm, scale, subtract, unit, vectorAt, type Vec3 } from '../geometry/vector.ts';
import type { Model } from './kernels.ts';

/**
 * Writes the other pose that gives the homography `R + t plane'` (Longuet-Higgins 1986), with the sign that puts the
 * ray `seen` in front. With u = R' t and w = u + plane / 2, H' H is I + plane w' + w plane', so the two can swap roles.
 */
export function setPlanarTwin(pose: Model, plane: Vec3, seen: Vec3, twin: Model): void {
  const t = vectorAt(pose, 3);
  const w = add(inFirstFrame(pose, t), scale(plane, 0.5));
  const sign = dot(w, seen) < 0 ? -1 : 1;
  const twinPlane = scale(unit(w), sign * norm(plane));
  const twinU = subtract(scale(unit(plane), sign * norm(w)), scale(twinPlane, 0.5));
  for (let row = 0; row < 3; row++) {
    const homographyRow = add(vectorAt(pose, row), scale(plane, t[row]));
    twin[9 + row] = dot(homographyRow, twinU) / (1 + dot(twinPlane, twinU));
    for (let k = 0; k < 3; k++) twin[3 * row + k] = homographyRow[k] - twin[9 + row] * twinPlane[k];
  }
}

/** A vector of the second camera's frame, turned back by the pose's rotation. */
export function inFirstFrame(pose: Model, v: Vec3): Vec3 {
  return [
    pose[0] * v[0] + pose[3] * v[1] + pose[6] * v[2],
    pose[1] * v[0] + pose[4] * v[1] + pose[7] * v[2],
    pose[2] * v[0] + pose[5] * v[1] + pose[8] * v[2],
  ];
}
