import { Matches } from './lib/matches';
import { copyValues, normalizeValues, orthonormalizeRows, setVector } from './lib/matrix3';
import { F64s, I32s } from './lib/pointers';
import { dot } from './lib/vectors';

const firstFrame = changetype<F64s>(memory.data(9 * 8, 16));
const secondFrame = changetype<F64s>(memory.data(9 * 8, 16));
const ray = changetype<F64s>(memory.data(3 * 8, 16));

/** Puts the unit rays of two points in the frame's first rows, and returns the distance between them. */
function setRays(a: F64s, b: F64s, frame: F64s): f64 {
  setVector(frame, a[0], a[2], 1);
  normalizeValues(frame, 3);
  setVector(ray, b[0], b[2], 1);
  normalizeValues(ray, 3);
  copyValues(ray, 3, frame.from(3));
  return Math.sqrt(2 - 2 * dot(frame, ray, 3));
}

/**
 * The pose of a camera that only turned, from the sample's first two matches, with an arbitrary translation. Returns 0
 * unless the angle between their rays is the same in both cameras, to within the squared angle `slack`.
 */
export function solveTwoPointRotation(matches: Matches, sample: I32s, slack: f64, pose: F64s): i32 {
  const a = matches.at(sample[0]);
  const b = matches.at(sample[1]);
  const change = setRays(a, b, firstFrame) - setRays(a.from(4), b.from(4), secondFrame);
  if (!(change * change < slack)) return 0;
  orthonormalizeRows(firstFrame);
  orthonormalizeRows(secondFrame);
  for (let i = 0; i < 9; i++) {
    const to = secondFrame.from(i / 3);
    const from = firstFrame.from(i % 3);
    pose[i] = to[0] * from[0] + to[3] * from[3] + to[6] * from[6];
  }
  setVector(pose.from(9), 1, 0, 0);
  return 1;
}
