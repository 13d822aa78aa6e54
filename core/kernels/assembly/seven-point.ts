// Fundamental matrices from seven matches: the singular members of a pencil (Hartley and Zisserman 2004, 11.1.2).
import { epipolarRows, Matches } from './lib/matches';
import { cofactorMatrix, normalizeValues } from './lib/matrix3';
import { nullSpaceOfNine } from './lib/null-space';
import { POSE_SIZE } from './lib/pair-pose';
import { F64s, I32s } from './lib/pointers';
import { realRoots } from './lib/real-roots';
import { dot } from './lib/vectors';

const rows = changetype<F64s>(memory.data(63 * 8, 16));
const pencil = changetype<F64s>(memory.data(18 * 8, 16));
const cofactors = changetype<F64s>(memory.data(9 * 8, 16));
const cubic = changetype<F64s>(memory.data(4 * 8, 16));
const roots = changetype<F64s>(memory.data(3 * 8, 16));

/** Writes up to three matrices of unit norm, each in a slot of a pose's size, and returns their number. */
export function solveSevenPoint(matches: Matches, sample: I32s, matrices: F64s): i32 {
  epipolarRows(matches, sample, 7, rows);
  nullSpaceOfNine(rows, 7, pencil);
  const a = pencil;
  const b = pencil.from(9);
  cubic[0] = cofactorMatrix(a, cofactors);
  cubic[1] = dot(cofactors, b, 9);
  cubic[3] = cofactorMatrix(b, cofactors);
  cubic[2] = dot(cofactors, a, 9);
  const count = realRoots(cubic, 3, roots);
  for (let k = 0; k < count; k++) {
    const matrix = matrices.from(POSE_SIZE * k);
    for (let i = 0; i < 9; i++) matrix[i] = a[i] + roots[k] * b[i];
    normalizeValues(matrix, 9);
  }
  return count;
}
