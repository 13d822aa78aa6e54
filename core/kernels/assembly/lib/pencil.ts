import { cofactorMatrix, normalizeValues } from './matrix3';
import { POSE_SIZE } from './pair-pose';
import { F64s } from './pointers';
import { realRoots } from './real-roots';
import { dot } from './vectors';

const cofactors = changetype<F64s>(memory.data(9 * 8, 16));
const cubic = changetype<F64s>(memory.data(4 * 8, 16));
const roots = changetype<F64s>(memory.data(3 * 8, 16));

/** Writes up to three singular matrices `a + x b` of unit norm, each in a slot of a pose's size. Returns their number. */
export function singularMembers(a: F64s, b: F64s, matrices: F64s): i32 {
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
