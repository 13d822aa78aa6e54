// Gauss-Newton for three views. The first camera is `[I | 0]`, and a point is (x, y, 1, inverse depth) in its frame.
import { F64s } from './lib/pointers';

/** A turn and a shift for each of the second and third cameras. */
const UNKNOWNS = 12;

/** Four rows, for the second and third images: derivatives by the point, by the row's own camera, then the error. */
const ROW = 10;
const ERROR = 9;
const rows = changetype<F64s>(memory.data(8 * 4 * ROW));
/** The Cholesky factor of one point's normal equations, then their right side after forward substitution. */
const factor = changetype<F64s>(memory.data(8 * 9));
const coupling = changetype<F64s>(memory.data(8 * 3 * UNKNOWNS));

/**
 * Moves each point a step towards its best place, and sums there the lower triangle of the normal equations, with the
 * points eliminated. `cameras` holds the second and third camera matrices. `lossScale` is that of a Cauchy loss on each
 * point's error, which is the root of its squared errors in the three images.
 */
export function lineariseTripletFit(
  cameras: F64s,
  matches: F64s,
  points: F64s,
  count: i32,
  lossScale: f64,
  matrix: F64s,
  rhs: F64s,
  errors: F64s,
): void {
  matrix.clear(UNKNOWNS * UNKNOWNS);
  rhs.clear(UNKNOWNS);
  for (let point = 0; point < count; point++) {
    linearisePoint(cameras, matches, points, point);
    const nearnessStep = factor[8] / factor[5];
    const yStep = (factor[7] - factor[4] * nearnessStep) / factor[2];
    points[3 * point] += (factor[6] - factor[1] * yStep - factor[3] * nearnessStep) / factor[0];
    points[3 * point + 1] += yStep;
    points[3 * point + 2] += nearnessStep;
    const square = linearisePoint(cameras, matches, points, point);
    const isUsable = isFinite(square + factor[8]);
    errors[point] = isUsable ? Math.sqrt(square) : Infinity;
    if (isUsable) addPoint(matrix, rhs, 1 / (1 + square / (lossScale * lossScale)));
  }
}

/** Fills `rows` and `factor`, and returns the squared error. */
function linearisePoint(cameras: F64s, matches: F64s, points: F64s, point: i32): f64 {
  const x = points[3 * point];
  const y = points[3 * point + 1];
  const nearness = points[3 * point + 2];
  for (let view = 0; view < 2; view++) {
    const c = 12 * view;
    const turnedX = cameras[c] * x + cameras[c + 1] * y + cameras[c + 2];
    const turnedY = cameras[c + 4] * x + cameras[c + 5] * y + cameras[c + 6];
    const turnedZ = cameras[c + 8] * x + cameras[c + 9] * y + cameras[c + 10];
    const inverse = 1 / (turnedZ + nearness * cameras[c + 11]);
    for (let axis = 0; axis < 2; axis++) {
      const at = (2 * view + axis) * ROW;
      const seen = ((axis ? turnedY : turnedX) + nearness * cameras[c + 4 * axis + 3]) * inverse;
      const byX = axis ? 0.0 : inverse;
      const byY = axis ? inverse : 0;
      const byZ = -seen * inverse;
      rows[at] = inverse * cameras[c + 4 * axis] + byZ * cameras[c + 8];
      rows[at + 1] = inverse * cameras[c + 4 * axis + 1] + byZ * cameras[c + 9];
      rows[at + 2] = inverse * cameras[c + 4 * axis + 3] + byZ * cameras[c + 11];
      rows[at + 3] = turnedY * byZ - turnedZ * byY;
      rows[at + 4] = turnedZ * byX - turnedX * byZ;
      rows[at + 5] = turnedX * byY - turnedY * byX;
      rows[at + 6] = nearness * byX;
      rows[at + 7] = nearness * byY;
      rows[at + 8] = nearness * byZ;
      rows[at + ERROR] = matches[6 * point + 2 + 2 * view + axis] - seen;
    }
  }
  const errorX = matches[6 * point] - x;
  const errorY = matches[6 * point + 1] - y;
  factor[0] = Math.sqrt(1 + columnProduct(0, 0));
  factor[1] = columnProduct(1, 0) / factor[0];
  factor[2] = Math.sqrt(1 + columnProduct(1, 1) - factor[1] * factor[1]);
  factor[3] = columnProduct(2, 0) / factor[0];
  factor[4] = (columnProduct(2, 1) - factor[3] * factor[1]) / factor[2];
  // A point on the line of travel has no depth to find.
  factor[5] = Math.sqrt(1e-12 + columnProduct(2, 2) - factor[3] * factor[3] - factor[4] * factor[4]);
  substitute(errorX + columnProduct(0, ERROR), errorY + columnProduct(1, ERROR), columnProduct(2, ERROR), factor, 6);
  return errorX * errorX + errorY * errorY + columnProduct(ERROR, ERROR);
}

function columnProduct(a: i32, b: i32): f64 {
  return viewProduct(0, a, b) + viewProduct(1, a, b);
}

function viewProduct(view: i32, a: i32, b: i32): f64 {
  const at = 2 * view * ROW;
  return rows[at + a] * rows[at + b] + rows[at + ROW + a] * rows[at + ROW + b];
}

function substitute(a: f64, b: f64, c: f64, result: F64s, at: i32): void {
  result[at] = a / factor[0];
  result[at + 1] = (b - factor[1] * result[at]) / factor[2];
  result[at + 2] = (c - factor[3] * result[at] - factor[4] * result[at + 1]) / factor[5];
}

function addPoint(matrix: F64s, rhs: F64s, weight: f64): void {
  for (let i = 0; i < UNKNOWNS; i++) {
    const view = i < 6 ? 0 : 1;
    const column = 3 + i - 6 * view;
    substitute(
      viewProduct(view, column, 0),
      viewProduct(view, column, 1),
      viewProduct(view, column, 2),
      coupling,
      3 * i,
    );
    const a = weight * coupling[3 * i];
    const b = weight * coupling[3 * i + 1];
    const c = weight * coupling[3 * i + 2];
    rhs[i] += weight * viewProduct(view, column, ERROR) - a * factor[6] - b * factor[7] - c * factor[8];
    for (let j = 0; j <= i; j++)
      matrix[i * UNKNOWNS + j] -= a * coupling[3 * j] + b * coupling[3 * j + 1] + c * coupling[3 * j + 2];
    for (let j = 6 * view; j <= i; j++) matrix[i * UNKNOWNS + j] += weight * viewProduct(view, column, column + j - i);
  }
}
