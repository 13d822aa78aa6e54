// Huang and Faugeras' constraint, that an essential matrix has two equal singular values, as a function of two focal
// lengths (Mendonça 2001, 5.4.3). It is two equations, and both are measured in their own standard deviations.
import { cofactorMatrix, leftNullVector, setVector } from './lib/matrix3';
import { F32s, F64s } from './lib/pointers';

/** A fundamental matrix, then seven deviations of it. */
const RECORD_SIZE = 72;
/** Even an exact matrix misses the constraint by about this much, since no lens is quite its model. */
const MODEL_ERROR = 1e-3;

const matrix = changetype<F64s>(memory.data(9 * 8, 16));
const cofactors = changetype<F64s>(memory.data(9 * 8, 16));
const transposed = changetype<F64s>(memory.data(9 * 8, 16));
const epipole = changetype<F64s>(memory.data(3 * 8, 16));
const firstAxes = changetype<F64s>(memory.data(6 * 8, 16));
const secondAxes = changetype<F64s>(memory.data(6 * 8, 16));
const block = changetype<F64s>(memory.data(4 * 8, 16));

/** Two residuals per record, with the focal lengths that it was measured under multiplied by the two `zooms`. */
export function setFocalResiduals(records: F32s, count: i32, zooms: F64s, residuals: F64s): void {
  for (let pair = 0; pair < count; pair++) {
    const record = records.from(RECORD_SIZE * pair);
    for (let i = 0; i < 9; i++) matrix[i] = record[i];
    cofactorMatrix(matrix, cofactors);
    for (let i = 0; i < 9; i++) transposed[i] = cofactors[3 * (i % 3) + i / 3];
    setAxes(transposed, zooms[2 * pair], firstAxes);
    setAxes(cofactors, zooms[2 * pair + 1], secondAxes);
    setBlock(record);
    if (block[0] * block[3] < block[1] * block[2]) {
      setVector(secondAxes, -secondAxes[0], -secondAxes[1], 0);
      setBlock(record);
    }
    setResiduals(record, residuals.from(2 * pair));
  }
}

/** Two unit vectors at right angles to the calibrated epipole, taken back through the zoom. */
function setAxes(cofactorsOfSide: F64s, zoom: f64, axes: F64s): void {
  leftNullVector(cofactorsOfSide, epipole);
  const radius = Math.sqrt(epipole[0] * epipole[0] + epipole[1] * epipole[1]);
  const cosine = radius > 0 ? epipole[0] / radius : 1;
  const sine = radius > 0 ? epipole[1] / radius : 0;
  const depth = zoom * epipole[2];
  const inverse = 1 / Math.sqrt(radius * radius + depth * depth);
  setVector(axes, -zoom * sine, zoom * cosine, 0);
  setVector(axes.from(3), -zoom * depth * inverse * cosine, -zoom * depth * inverse * sine, radius * inverse);
}

/** A matrix between those axes. That of an essential matrix is a multiple of a plane rotation. */
function setBlock(m: F32s): void {
  for (let column = 0; column < 2; column++) {
    const axis = firstAxes.from(3 * column);
    const x = axis[0] * m[0] + axis[1] * m[1] + axis[2] * m[2];
    const y = axis[0] * m[3] + axis[1] * m[4] + axis[2] * m[5];
    const z = axis[0] * m[6] + axis[1] * m[7] + axis[2] * m[8];
    block[column] = secondAxes[0] * x + secondAxes[1] * y;
    block[2 + column] = secondAxes[3] * x + secondAxes[4] * y + secondAxes[5] * z;
  }
}

/** The length of (a, b) is the singular values' difference over their sum. */
function setResiduals(record: F32s, residuals: F64s): void {
  const cosine = block[0] + block[3];
  const sine = block[1] - block[2];
  const inverse = 1 / Math.sqrt(cosine * cosine + sine * sine);
  const a = (block[0] - block[3]) * inverse;
  const b = (block[1] + block[2]) * inverse;
  let aa = MODEL_ERROR * MODEL_ERROR;
  let bb = aa;
  let ab: f64 = 0;
  for (let at = 9; at < RECORD_SIZE; at += 9) {
    setBlock(record.from(at));
    const growth = (cosine * (block[0] + block[3]) + sine * (block[1] - block[2])) * inverse;
    const changeA = (block[0] - block[3] - a * growth) * inverse;
    const changeB = (block[1] + block[2] - b * growth) * inverse;
    aa += changeA * changeA;
    ab += changeA * changeB;
    bb += changeB * changeB;
  }
  residuals[0] = a / Math.sqrt(aa);
  residuals[1] = (b - (a * ab) / aa) / Math.sqrt(bb - (ab * ab) / aa);
}
