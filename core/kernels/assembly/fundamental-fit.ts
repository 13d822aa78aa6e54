// Scoring and refinement of a fundamental matrix, which keeps unit norm and rank two, on Sampson's distance.
import { Fit, minimizeLoss, totalLoss } from './lib/match-fit';
import { cofactorMatrix, copyValues, crossMatrix, leftNullVector, normalizeValues } from './lib/matrix3';
import { nullSpaceOfNine } from './lib/null-space';
import { F64s } from './lib/pointers';
import { linearizeSampson, setSampsonErrors } from './lib/sampson';
import { addScaled, dot } from './lib/vectors';

const UNKNOWNS = 7;

const normals = changetype<F64s>(memory.data(18 * 8, 16));
const tangents = changetype<F64s>(memory.data(9 * UNKNOWNS * 8, 16));
const cofactors = changetype<F64s>(memory.data(9 * 8, 16));

export function scoreFundamental(fit: Fit, matrix: F64s): f64 {
  setSampsonErrors(fit, matrix);
  return totalLoss(fit);
}

/** The normal equations, and the seven moves that they refer to, which change neither norm nor rank. */
export function linearizeFundamental(fit: Fit, matrix: F64s, normal: F64s, moves: F64s): void {
  copyValues(matrix, 9, normals);
  cofactorMatrix(matrix, normals.from(9));
  nullSpaceOfNine(normals, 2, moves);
  linearizeSampson(fit, matrix, moves, UNKNOWNS, normal);
}

function linearize(fit: Fit, matrix: F64s, normal: F64s): void {
  linearizeFundamental(fit, matrix, normal, tangents);
}

function move(matrix: F64s, step: F64s, moved: F64s): void {
  copyValues(matrix, 9, moved);
  for (let k = 0; k < UNKNOWNS; k++) addScaled(moved, tangents.from(9 * k), step[k], 9);
  // Newton's method on the determinant restores the rank.
  for (let round = 0; round < 4; round++) {
    const determinant = cofactorMatrix(moved, cofactors);
    addScaled(moved, cofactors, -determinant / dot(cofactors, cofactors, 9), 9);
  }
  normalizeValues(moved, 9);
}

export function refineFundamental(fit: Fit, matrix: F64s, maxSteps: i32, normal: F64s): f64 {
  return minimizeLoss(fit, matrix, UNKNOWNS, maxSteps, normal, scoreFundamental, linearize, move);
}

/** A second camera that fits the matrix, in the layout that `fitInlierPlane` reads (Luong and Viéville 1996). */
export function setProjectiveFrame(matrix: F64s, frame: F64s): void {
  cofactorMatrix(matrix, cofactors);
  leftNullVector(cofactors, frame.from(9));
  crossMatrix(frame[9], frame[10], frame[11], matrix, frame);
}
