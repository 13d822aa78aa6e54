import { normalizeValues } from './matrix3';
import { F64s } from './pointers';
import { addScaled, dot } from './vectors';

/** The `9 - count` orthonormal rows at right angles to `count` rows of nine, by Householder's method. Spoils `rows`. */
export function nullSpaceOfNine(rows: F64s, count: i32, basis: F64s): void {
  for (let k = 0; k < count; k++) {
    const mirror = rows.from(10 * k);
    mirror[0] += copysign(Math.sqrt(dot(mirror, mirror, 9 - k)), mirror[0]);
    normalizeValues(mirror, 9 - k);
    for (let row = k + 1; row < count; row++) reflect(rows.from(9 * row + k), mirror, 9 - k);
  }
  for (let row = 0; row < 9 - count; row++) {
    const vector = basis.from(9 * row);
    for (let i = 0; i < 9; i++) vector[i] = i == count + row ? 1 : 0;
    for (let k = count - 1; k >= 0; k--) reflect(vector.from(k), rows.from(10 * k), 9 - k);
  }
}

function reflect(vector: F64s, mirror: F64s, length: i32): void {
  addScaled(vector, mirror, -2 * dot(vector, mirror, length), length);
}
