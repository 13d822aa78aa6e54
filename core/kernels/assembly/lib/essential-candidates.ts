// The candidates for an essential matrix in the span of three matrices (Cai, Li and Wu 2024, section 5).
import { cofactorMatrix, copyValues, scaleValues } from './matrix3';
import { POSE_SIZE } from './pair-pose';
import { singularMembers } from './pencil';
import { F64s, U8s } from './pointers';
import { realRoots } from './real-roots';
import { addScaled, dot } from './vectors';

export const MAX_CANDIDATES = 18;

// With Q = a Q1 + b Q2 + Q3, the monomials are aaa aab abb bbb, aa ab bb, a b, 1.
const FIRST_OF_DEGREE = changetype<U8s>(memory.data<u8>([9, 7, 4, 0]));
/** The places of the last six when a and b swap roles. */
const SWAPPED = changetype<U8s>(memory.data<u8>([2, 1, 0, 4, 3, 5]));

/** The paper's B: for each monomial, its coefficients in the nine equations. */
const equations = changetype<F64s>(memory.data(90 * 8, 16));
/** The products of B's first four columns, made orthonormal, with all ten. The last six become the paper's M. */
const reduced = changetype<F64s>(memory.data(40 * 8, 16));
/** A 3 by 3 matrix that annuls (bb, b, 1); each entry has four coefficients that ascend in a. */
const hidden = changetype<F64s>(memory.data(36 * 8, 16));
const characteristic = changetype<F64s>(memory.data(7 * 8, 16));
const slope = changetype<F64s>(memory.data(6 * 8, 16));
const curvature = changetype<F64s>(memory.data(5 * 8, 16));
const eigenvalues = changetype<F64s>(memory.data(6 * 8, 16));
const turningPoints = changetype<F64s>(memory.data(5 * 8, 16));
const scratch = changetype<F64s>(memory.data(9 * 8, 16));
const cofactors = changetype<F64s>(memory.data(9 * 8, 16));

/** Writes each in a slot of a pose's size, and returns their number. Some may be NaN. */
export function essentialCandidates(basis: F64s, candidates: F64s): i32 {
  copyValues(basis.from(18), 9, candidates);
  let count = 1;
  setEquations(basis);
  eliminate();
  count += actionCandidates(basis, false, candidates.from(POSE_SIZE * count));
  count += actionCandidates(basis, true, candidates.from(POSE_SIZE * count));
  count += singularMembers(basis.from(9), basis, candidates.from(POSE_SIZE * count));
  for (let k = 0; k < 2; k++) copyValues(basis.from(9 * k), 9, candidates.from(POSE_SIZE * count++));
  return count;
}

/** (Q Q' - trace(Q Q') / 2) Q = 0, with each of its three factors expanded over the basis. */
function setEquations(basis: F64s): void {
  equations.clear(90);
  for (let i = 0; i < 3; i++) {
    for (let j = 0; j < 3; j++) {
      for (let e = 0; e < 9; e++) scratch[e] = dot(basis.from(9 * i + 3 * (e / 3)), basis.from(9 * j + 3 * (e % 3)), 3);
      const halfTrace = (scratch[0] + scratch[4] + scratch[8]) / 2;
      for (let e = 0; e < 9; e += 4) scratch[e] -= halfTrace;
      for (let k = 0; k < 3; k++) {
        const degree = i32(i < 2) + i32(j < 2) + i32(k < 2);
        const powerOfB = i32(i == 1) + i32(j == 1) + i32(k == 1);
        addProduct(scratch, basis.from(9 * k), equations.from(9 * (<i32>FIRST_OF_DEGREE[degree] + powerOfB)));
      }
    }
  }
}

function addProduct(a: F64s, b: F64s, sum: F64s): void {
  for (let row = 0; row < 9; row += 3) {
    for (let k = 0; k < 3; k++) sum[row + k] += a[row] * b[k] + a[row + 1] * b[3 + k] + a[row + 2] * b[6 + k];
  }
}

/** The pseudo-inverse of the cubic columns times the others, by modified Gram-Schmidt. */
function eliminate(): void {
  for (let k = 0; k < 4; k++) {
    const pivot = equations.from(9 * k);
    reduced[11 * k] = Math.sqrt(dot(pivot, pivot, 9));
    scaleValues(pivot, 9, 1 / reduced[11 * k]);
    for (let j = k + 1; j < 10; j++) {
      reduced[10 * k + j] = dot(pivot, equations.from(9 * j), 9);
      addScaled(equations.from(9 * j), pivot, -reduced[10 * k + j], 9);
    }
  }
  for (let k = 3; k >= 0; k--) {
    const row = reduced.from(10 * k + 4);
    for (let j = k + 1; j < 4; j++) addScaled(row, reduced.from(10 * j + 4), -reduced[10 * k + j], 6);
    scaleValues(row, 6, 1 / reduced[11 * k]);
  }
}

/** The candidates from the eigenvectors of the action matrix of a, or of b. */
function actionCandidates(basis: F64s, isSwapped: bool, candidates: F64s): i32 {
  setCharacteristic(isSwapped);
  const ofA = basis.from(isSwapped ? 9 : 0);
  const ofB = basis.from(isSwapped ? 0 : 9);
  const count = setEigenvalues();
  for (let k = 0; k < count; k++) {
    const a = eigenvalues[k];
    for (let i = 0; i < 9; i++) scratch[i] = evaluate(hidden.from(4 * i), 3, a);
    cofactorMatrix(scratch, cofactors);
    let powers = cofactors;
    for (let row = 3; row < 9; row += 3) {
      if (dot(cofactors.from(row), cofactors.from(row), 3) > dot(powers, powers, 3)) powers = cofactors.from(row);
    }
    const candidate = candidates.from(POSE_SIZE * k);
    for (let i = 0; i < 9; i++) candidate[i] = powers[1] * ofB[i] + powers[2] * (a * ofA[i] + basis[18 + i]);
  }
  return count;
}

/** Three of the action matrix's rows only shift monomials. The others make `hidden`, whose determinant this is. */
function setCharacteristic(isSwapped: bool): void {
  hidden.clear(36);
  for (let row = 0; row < 3; row++) {
    const source = reduced.from(10 * (isSwapped ? 3 - row : row) + 4);
    const entries = hidden.from(12 * row);
    for (let degree = 0; degree < 3; degree++) {
      for (let powerOfB = 0; powerOfB <= degree; powerOfB++) {
        const place = <i32>FIRST_OF_DEGREE[degree] - 4 + powerOfB;
        entries[4 * (2 - powerOfB) + degree - powerOfB] = source[isSwapped ? <i32>SWAPPED[place] : place];
      }
    }
    entries[4 * (2 - row) + 3 - row] = 1;
  }
  characteristic.clear(7);
  for (let row = 0; row < 3; row++) {
    const next = hidden.from(12 * ((row + 1) % 3));
    const last = hidden.from(12 * ((row + 2) % 3));
    for (let i = 0; i < 2; i++) {
      for (let j = 0; j < 3; j++) {
        const minor = next[i] * last[4 + j] - last[i] * next[4 + j];
        addScaled(characteristic.from(i + j), hidden.from(12 * row + 8), minor, 4);
      }
    }
  }
}

/** The real ones. Noise turns a double root into a complex pair, so each dip that just misses zero counts too. */
function setEigenvalues(): i32 {
  let count = realRoots(characteristic, 6, eigenvalues);
  for (let i = 0; i < 6; i++) slope[i] = (i + 1) * characteristic[i + 1];
  for (let i = 0; i < 5; i++) curvature[i] = (i + 1) * slope[i + 1];
  for (let k = 0, turns = realRoots(slope, 5, turningPoints); k < turns && count < 6; k++) {
    const a = turningPoints[k];
    if (evaluate(characteristic, 6, a) * evaluate(curvature, 4, a) >= 0) eigenvalues[count++] = a;
  }
  return count;
}

function evaluate(coefficients: F64s, degree: i32, x: f64): f64 {
  let value = coefficients[degree];
  for (let i = degree - 1; i >= 0; i--) value = value * x + coefficients[i];
  return value;
}
