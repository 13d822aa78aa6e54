import { factorNormal } from './match-fit';
import { copyValues, normalizeValues } from './matrix3';
import { F64s } from './pointers';
import { dot } from './vectors';

const MAX_SWEEPS = 20;
/** Convergence is quadratic, so a sweep whose squared cosines were all below this leaves only rounding. */
const SETTLED = 1e-16;
/** Twice what `factorNormal` adds to every eigenvalue, as a share of the trace. */
const NEGLIGIBLE_SHARE = 2e-13;

/** Nine columns, each padded to ten values. */
const columns = changetype<F64s>(memory.data(90 * 8, 16));
const squares = changetype<F64s>(memory.data(9 * 8, 16));

/**
 * The three least singular vectors, the very least last, of a matrix with nine columns and this normal matrix. Jacobi's
 * rotations make the columns of its Cholesky factor orthogonal, which leaves the vectors (Veselić and Hari 1989).
 * False if the matrix's rank is below six, so that the three are arbitrary.
 */
export function leastSingularVectors(normal: F64s, vectors: F64s): bool {
  const factor = factorNormal(normal, 9, 0);
  columns.clear(90);
  for (let j = 0; j < 9; j++) {
    for (let i = j; i < 9; i++) columns[10 * j + i] = i == j ? 1 / factor[10 * j] : factor[9 * i + j];
  }
  for (let sweeps = 0, isSettled = false; !isSettled && sweeps < MAX_SWEEPS; sweeps++) isSettled = sweep();
  let trace: f64 = 0;
  let rank = 0;
  for (let j = 0; j < 9; j++) trace += squares[j];
  for (let j = 0; j < 9; j++) rank += i32(squares[j] > NEGLIGIBLE_SHARE * trace);
  if (rank < 6) return false;
  for (let k = 2; k >= 0; k--) {
    let least = 0;
    for (let j = 1; j < 9; j++) if (squares[j] < squares[least]) least = j;
    squares[least] = Infinity;
    copyValues(columns.from(10 * least), 9, vectors.from(9 * k));
    normalizeValues(vectors.from(9 * k), 9);
  }
  return true;
}

function sweep(): bool {
  let isSettled = true;
  for (let j = 0; j < 9; j++) squares[j] = dot(columns.from(10 * j), columns.from(10 * j), 9);
  for (let p = 0; p < 8; p++) {
    for (let q = p + 1; q < 9; q++) {
      const a = columns.from(10 * p);
      const b = columns.from(10 * q);
      const product = dot(a, b, 9);
      const limit = SETTLED * squares[p] * squares[q];
      if (!(product * product > SETTLED * limit)) continue;
      if (product * product > limit) isSettled = false;
      const gap = (squares[q] - squares[p]) / 2;
      const tangent = product / (gap + copysign(Math.sqrt(gap * gap + product * product), gap));
      turnColumns(a, b, tangent);
      squares[p] -= tangent * product;
      squares[q] += tangent * product;
    }
  }
  return isSettled;
}

function turnColumns(a: F64s, b: F64s, tangent: f64): void {
  const cosine = f64x2.splat(1 / Math.sqrt(1 + tangent * tangent));
  const sine = f64x2.mul(cosine, f64x2.splat(tangent));
  for (let i = 0; i < 10; i += 2) {
    const first = a.lanes(i);
    a.setLanes(i, f64x2.sub(f64x2.mul(cosine, first), f64x2.mul(sine, b.lanes(i))));
    b.setLanes(i, f64x2.add(f64x2.mul(sine, first), f64x2.mul(cosine, b.lanes(i))));
  }
}
