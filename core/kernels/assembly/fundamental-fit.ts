// Scoring and refinement of a fundamental matrix, which keeps unit norm and rank two, on Sampson's distance.
import { factorNormal, Fit, minimizeLoss, totalLoss } from './lib/match-fit';
import { cofactorMatrix, copyValues, crossMatrix, leftNullVector, normalizeValues, scaleValues } from './lib/matrix3';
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

/** The normal equations for seven moves, left in `tangents`, that change neither norm nor rank. */
function linearize(fit: Fit, matrix: F64s, normal: F64s): void {
  copyValues(matrix, 9, normals);
  cofactorMatrix(matrix, normals.from(9));
  nullSpaceOfNine(normals, 2, tangents);
  linearizeSampson(fit, matrix, tangents, UNKNOWNS, normal);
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

/** Seven independent changes of the matrix, each of one standard deviation. `fit` must hold the matrix's errors. */
export function setFundamentalDeviations(fit: Fit, matrix: F64s, noise: f64, normal: F64s, deviations: F64s): void {
  linearize(fit, matrix, normal);
  const factor = factorNormal(normal, UNKNOWNS, 0);
  for (let i = 0; i < UNKNOWNS; i++) {
    const deviation = deviations.from(9 * i);
    for (let k = 0; k < 9; k++) deviation[k] = noise * tangents[9 * i + k];
    for (let j = 0; j < i; j++) addScaled(deviation, deviations.from(9 * j), -factor[UNKNOWNS * i + j], 9);
    scaleValues(deviation, 9, factor[UNKNOWNS * i + i]);
  }
}

/** A second camera that fits the matrix, in the layout that `fitInlierPlane` reads (Luong and Viéville 1996). */
export function setProjectiveFrame(matrix: F64s, frame: F64s): void {
  cofactorMatrix(matrix, cofactors);
  leftNullVector(cofactors, frame.from(9));
  crossMatrix(frame[9], frame[10], frame[11], matrix, frame);
}
