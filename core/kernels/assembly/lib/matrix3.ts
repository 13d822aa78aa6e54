// Row-major 3 by 3 matrices. A result must not overlap an operand.
import { F64s } from './pointers';
import { addScaled, dot } from './vectors';

export function copyValues(source: F64s, count: i32, copy: F64s): void {
  for (let i = 0; i < count; i++) copy[i] = source[i];
}

export function scaleValues(values: F64s, count: i32, factor: f64): void {
  for (let i = 0; i < count; i++) values[i] *= factor;
}

export function normalizeValues(values: F64s, count: i32): void {
  scaleValues(values, count, 1 / Math.sqrt(dot(values, values, count)));
}

export function setVector(vector: F64s, x: f64, y: f64, z: f64): void {
  vector[0] = x;
  vector[1] = y;
  vector[2] = z;
}

export function crossVectors(a: F64s, b: F64s, product: F64s): void {
  setVector(product, a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]);
}

/** Column by column, the cross product of (x, y, z) with the matrix. */
export function crossMatrix(x: f64, y: f64, z: f64, matrix: F64s, product: F64s): void {
  for (let column = 0; column < 3; column++) {
    product[column] = y * matrix[6 + column] - z * matrix[3 + column];
    product[3 + column] = z * matrix[column] - x * matrix[6 + column];
    product[6 + column] = x * matrix[3 + column] - y * matrix[column];
  }
}

/** The cofactors, which are also the determinant's gradient. Returns the determinant. */
export function cofactorMatrix(matrix: F64s, cofactors: F64s): f64 {
  crossVectors(matrix.from(3), matrix.from(6), cofactors);
  crossVectors(matrix.from(6), matrix, cofactors.from(3));
  crossVectors(matrix, matrix.from(3), cofactors.from(6));
  return dot(matrix, cofactors, 3);
}

/** The unit vector that a matrix of rank two annuls from the left, given its cofactors. */
export function leftNullVector(cofactors: F64s, vector: F64s): void {
  let longest: f64 = -1;
  for (let column = 0; column < 3; column++) {
    const c = cofactors.from(column);
    const length = c[0] * c[0] + c[3] * c[3] + c[6] * c[6];
    if (length <= longest) continue;
    longest = length;
    setVector(vector, c[0], c[3], c[6]);
  }
  normalizeValues(vector, 3);
}

/** Makes a right-handed orthonormal frame of the first two rows, in place. */
export function orthonormalizeRows(matrix: F64s): void {
  const second = matrix.from(3);
  normalizeValues(matrix, 3);
  addScaled(second, matrix, -dot(matrix, second, 3), 3);
  normalizeValues(second, 3);
  crossVectors(matrix, second, matrix.from(6));
}

const once = changetype<F64s>(memory.data(9 * 8, 16));
const twice = changetype<F64s>(memory.data(9 * 8, 16));

/** The rotation followed by a small turn, by Cayley's map, which matches the exponential to second order. */
export function turnMatrix(rotation: F64s, turn: F64s, turned: F64s): void {
  crossMatrix(turn[0], turn[1], turn[2], rotation, once);
  crossMatrix(turn[0], turn[1], turn[2], once, twice);
  const gain = 1 / (1 + dot(turn, turn, 3) / 4);
  for (let i = 0; i < 9; i++) turned[i] = rotation[i] + gain * (once[i] + twice[i] / 2);
}
