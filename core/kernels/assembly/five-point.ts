// Relative poses from five matches (Nistér 2004). The essential matrix is x X + y Y + z Z + W in the matches' null space.
import { epipolarRows, Matches } from './lib/matches';
import { cofactorMatrix, crossMatrix, leftNullVector, orthonormalizeRows, scaleValues } from './lib/matrix3';
import { nullSpaceOfNine } from './lib/null-space';
import { POSE_SIZE } from './lib/pair-pose';
import { F64s, I32s, U8s } from './lib/pointers';
import { realRoots } from './lib/real-roots';
import { dot } from './lib/vectors';

// Where the product of two monomials lies, with monomials in these orders:
//   linear     x y z 1
//   quadratic  xx xy xz x yy yz y zz z 1
//   cubic      xxx yyy xxy xyy xxz xx yyz yy xyz xy, then xzz xz x yzz yz y zzz zz z 1
const QUADRATIC_PLACE = changetype<U8s>(memory.data<u8>([0, 1, 2, 3, 1, 4, 5, 6, 2, 5, 7, 8, 3, 6, 8, 9]));
// prettier-ignore
const CUBIC_PLACE = changetype<U8s>(memory.data<u8>([
  0, 2, 4, 5,  2, 3, 8, 9,  4, 8, 10, 11,  5, 9, 11, 12,  3, 1, 6, 7,
  8, 6, 13, 14,  9, 7, 14, 15,  10, 13, 16, 17,  11, 14, 17, 18,  12, 15, 18, 19,
]));
/** Orthogonal rows without any symmetry. Unmixed, a motion along an axis would have no part in W, and be missed. */
// prettier-ignore
const MIX = changetype<F64s>(memory.data<f64>([
  0.31, 0.53, 0.67, 0.41,  -0.53, 0.31, -0.41, 0.67,  -0.67, 0.41, 0.31, -0.53,  -0.41, -0.67, 0.53, 0.31,
]));

const rows = changetype<F64s>(memory.data(45 * 8, 16));
const basis = changetype<F64s>(memory.data(36 * 8, 16));
/** The essential matrix's entries, each a linear polynomial. */
const entries = changetype<F64s>(memory.data(36 * 8, 16));
/** A 3 by 3 matrix of quadratic polynomials. */
const quadratics = changetype<F64s>(memory.data(90 * 8, 16));
/** Ten cubic equations. */
const system = changetype<F64s>(memory.data(200 * 8, 16));
/** A 3 by 3 matrix that annuls (x, y, 1); each entry has five coefficients that ascend in z. */
const hidden = changetype<F64s>(memory.data(45 * 8, 16));
const minor = changetype<F64s>(memory.data(9 * 8, 16));
const determinant = changetype<F64s>(memory.data(11 * 8, 16));
const roots = changetype<F64s>(memory.data(10 * 8, 16));
const essential = changetype<F64s>(memory.data(9 * 8, 16));
const cofactors = changetype<F64s>(memory.data(9 * 8, 16));
const scratch = changetype<F64s>(memory.data(9 * 8, 16));

/**
 * Writes up to ten poses that put the sample in front of both cameras, and returns their number. A point whose rays
 * are within the squared angle `slack` of parallel may lie on either side.
 */
export function solveFivePoint(matches: Matches, sample: I32s, slack: f64, poses: F64s): i32 {
  epipolarRows(matches, sample, 5, rows);
  nullSpaceOfNine(rows, 5, basis);
  for (let i = 0; i < 9; i++) {
    for (let k = 0; k < 4; k++) {
      const mix = MIX.from(4 * k);
      entries[4 * i + k] = mix[0] * basis[i] + mix[1] * basis[9 + i] + mix[2] * basis[18 + i] + mix[3] * basis[27 + i];
    }
  }
  system.clear(200);
  setTraceEquations();
  setDeterminantEquation();
  eliminate();
  hideZ();
  let count = 0;
  for (let i = 0, rootCount = realRoots(determinant, 10, roots); i < rootCount; i++) {
    setEssential(roots[i]);
    if (choosePose(matches, sample, slack, poses.from(POSE_SIZE * count))) count++;
  }
  return count;
}

/** (E E' - trace(E E') / 2) E = 0. */
function setTraceEquations(): void {
  quadratics.clear(90);
  for (let row = 0; row < 3; row++) {
    for (let column = 0; column <= row; column++) {
      const a = entries.from(12 * row);
      const b = entries.from(12 * column);
      const product = quadratics.from(30 * row + 10 * column);
      for (let i = 0; i < 4; i++) {
        for (let j = 0; j < 4; j++) {
          product[QUADRATIC_PLACE[4 * i + j]] += a[i] * b[j] + a[4 + i] * b[4 + j] + a[8 + i] * b[8 + j];
        }
      }
      for (let i = 0; i < 10; i += 2) quadratics.setLanes(30 * column + 10 * row + i, product.lanes(i));
    }
  }
  for (let i = 0; i < 10; i++) {
    const halfTrace = (quadratics[i] + quadratics[40 + i] + quadratics[80 + i]) / 2;
    for (let k = 0; k < 3; k++) quadratics[40 * k + i] -= halfTrace;
  }
  for (let i = 0; i < 9; i++) addRowTimesColumn(quadratics.from(30 * (i / 3)), i % 3, system.from(20 * i));
}

/** det E = 0, expanded along the first column. */
function setDeterminantEquation(): void {
  quadratics.clear(30);
  for (let row = 0; row < 3; row++) {
    const a = entries.from(12 * ((row + 1) % 3));
    const b = entries.from(12 * ((row + 2) % 3));
    for (let i = 0; i < 4; i++) {
      for (let j = 0; j < 4; j++) {
        quadratics[10 * row + QUADRATIC_PLACE[4 * i + j]] += a[4 + i] * b[8 + j] - a[8 + i] * b[4 + j];
      }
    }
  }
  addRowTimesColumn(quadratics, 0, system.from(180));
}

function addRowTimesColumn(row: F64s, column: i32, cubic: F64s): void {
  const linear = entries.from(4 * column);
  for (let i = 0; i < 10; i++) {
    for (let j = 0; j < 4; j += 2) {
      const partial = f64x2.add(
        f64x2.mul(row.splat(i), linear.lanes(j)),
        f64x2.mul(row.splat(10 + i), linear.lanes(12 + j)),
      );
      const terms = f64x2.add(partial, f64x2.mul(row.splat(20 + i), linear.lanes(24 + j)));
      cubic[CUBIC_PLACE[4 * i + j]] += f64x2.extract_lane(terms, 0);
      cubic[CUBIC_PLACE[4 * i + j + 1]] += f64x2.extract_lane(terms, 1);
    }
  }
}

/** Gauss-Jordan elimination with row pivoting. Only the last six rows are used, so only they are fully reduced. */
function eliminate(): void {
  for (let k = 0; k < 10; k++) {
    let largest = k;
    for (let row = k + 1; row < 10; row++) {
      largest = select(row, largest, Math.abs(system[20 * row + k]) > Math.abs(system[20 * largest + k]));
    }
    const pivot = system.from(20 * k);
    const source = system.from(20 * largest);
    const inverse = f64x2.splat(1 / source[k]);
    for (let i = k & ~1; i < 20; i += 2) {
      const scaled = f64x2.mul(source.lanes(i), inverse);
      source.setLanes(i, pivot.lanes(i));
      pivot.setLanes(i, scaled);
    }
    for (let row = min(4, k); row < 10; row++) {
      if (row == k) continue;
      const target = system.from(20 * row);
      const factor = target.splat(k);
      for (let i = (k + 1) & ~1; i < 20; i += 2) {
        target.setLanes(i, f64x2.sub(target.lanes(i), f64x2.mul(factor, pivot.lanes(i))));
      }
    }
  }
}

/** Each row that leads with xxz, yyz or xyz, less z times the next, is linear in x and y. */
function hideZ(): void {
  hidden.clear(45);
  for (let row = 0; row < 3; row++) {
    for (let column = 0; column < 3; column++) {
      const degree = column < 2 ? 2 : 3;
      const constant = 20 * (4 + 2 * row) + 10 + 3 * column + degree;
      const entry = hidden.from(15 * row + 5 * column);
      for (let power = 0; power <= degree; power++) {
        entry[power] += system[constant - power];
        entry[power + 1] -= system[constant + 20 - power];
      }
    }
  }
  determinant.clear(11);
  for (let row = 0; row < 3; row++) {
    const a = hidden.from(15 * ((row + 1) % 3));
    const b = hidden.from(15 * ((row + 2) % 3));
    minor.clear(7);
    for (let i = 0; i < 4; i++) for (let j = 0; j < 4; j++) minor[i + j] += a[i] * b[5 + j] - a[5 + i] * b[j];
    for (let i = 0; i < 7; i++) for (let j = 0; j < 5; j++) determinant[i + j] += minor[i] * hidden[15 * row + 10 + j];
  }
}

function setEssential(z: f64): void {
  for (let i = 0; i < 9; i++) {
    const entry = hidden.from(5 * i);
    scratch[i] = entry[0] + z * (entry[1] + z * (entry[2] + z * (entry[3] + z * entry[4])));
  }
  cofactorMatrix(scratch, cofactors);
  let xy1 = cofactors;
  for (let row = 3; row < 9; row += 3) if (Math.abs(cofactors[row + 2]) > Math.abs(xy1[2])) xy1 = cofactors.from(row);
  for (let i = 0; i < 9; i++) {
    const entry = entries.from(4 * i);
    essential[i] = xy1[0] * entry[0] + xy1[1] * entry[1] + xy1[2] * (z * entry[2] + entry[3]);
  }
  scaleValues(essential, 9, Math.sqrt(2 / dot(essential, essential, 9)));
}

/** Of the essential matrix's four poses (Horn 1990), finds the one with the sample in front. */
function choosePose(matches: Matches, sample: I32s, slack: f64, pose: F64s): bool {
  cofactorMatrix(essential, cofactors);
  leftNullVector(cofactors, pose.from(9));
  crossMatrix(pose[9], pose[10], pose[11], essential, scratch);
  for (let twist: f64 = -1; twist <= 1; twist += 2) {
    for (let i = 0; i < 9; i++) pose[i] = cofactors[i] + twist * scratch[i];
    const side = sideOfSample(matches, sample, slack, pose);
    if (side == 0) continue;
    scaleValues(pose.from(9), 3, side);
    orthonormalizeRows(pose);
    return true;
  }
  return false;
}

/** 1 if all five points lie in front of both cameras, -1 if all lie behind both, and 0 otherwise. */
function sideOfSample(matches: Matches, sample: I32s, slack: f64, pose: F64s): f64 {
  let side: f64 = 0;
  for (let k = 0; k < 5; k++) {
    const match = matches.at(sample[k]);
    const x = pose[0] * match[0] + pose[1] * match[2] + pose[2];
    const y = pose[3] * match[0] + pose[4] * match[2] + pose[5];
    const z = pose[6] * match[0] + pose[7] * match[2] + pose[8];
    const firstSquared = x * x + y * y + z * z;
    const secondSquared = match[4] * match[4] + match[6] * match[6] + 1;
    const both = x * match[4] + y * match[6] + z;
    if (both > 0 && both * both > (1 - slack) * firstSquared * secondSquared) continue;
    const firstAlong = x * pose[9] + y * pose[10] + z * pose[11];
    const secondAlong = match[4] * pose[9] + match[6] * pose[10] + pose[11];
    const firstDepth = both * secondAlong - secondSquared * firstAlong;
    const secondDepth = firstSquared * secondAlong - both * firstAlong;
    if (!(firstDepth * secondDepth > 0) || firstDepth * side < 0) return 0;
    side = firstDepth;
  }
  return copysign<f64>(1, side);
}
