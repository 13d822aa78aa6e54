// Right-looking supernodal Cholesky. A panel is a dense row-major slice of the factor: its own square, then the rows
// below. Those rows are packed in tiles of four, interleaved, so that an update is a run of 4 by 4 register products.
import { F64s, I32s, U8s } from './lib/pointers';
import { addScaled, dot } from './lib/vectors';

@unmanaged
class Factor {
  panelCount: i32;
  panelColumn: I32s;
  rowStart: I32s;
  rows: I32s;
  valueStart: I32s;
  panelOfColumn: I32s;
  values: F64s;

  @inline
  width(panel: i32): i32 {
    return this.panelColumn[panel + 1] - this.panelColumn[panel];
  }

  @inline
  height(panel: i32): i32 {
    return this.rowStart[panel + 1] - this.rowStart[panel];
  }

  @inline
  rowsOf(panel: i32): I32s {
    return this.rows.from(this.rowStart[panel]);
  }

  @inline
  valuesOf(panel: i32): F64s {
    return this.values.from(this.valueStart[panel]);
  }
}

function findRow(rows: I32s, count: i32, row: i32): i32 {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle] < row) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Copies a block matrix into the zeroed panels. */
export function loadPanels(
  factor: Factor,
  blockCount: i32,
  widths: U8s,
  rowStart: I32s,
  columns: I32s,
  values: F64s,
  blockColumn: I32s,
): void {
  let source = 0;
  for (let row = 0; row < blockCount; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const a = blockColumn[row];
      const b = blockColumn[columns[k]];
      const panel = factor.panelOfColumn[min(a, b)];
      const width = factor.width(panel);
      const corner = findRow(factor.rowsOf(panel), factor.height(panel), max(a, b)) * width;
      const target = factor.valuesOf(panel).from(corner + min(a, b) - factor.panelColumn[panel]);
      const rowStep = a >= b ? width : 1;
      const columnStep = a >= b ? 1 : width;
      for (let i = 0; i < <i32>widths[row]; i++) {
        for (let j = 0; j < <i32>widths[columns[k]]; j++) target[i * rowStep + j * columnStep] = values[source++];
      }
    }
  }
}

/** Dense Cholesky in place. The diagonal is left inverted, since it is only ever divided by. */
function factorSquare(square: F64s, width: i32): bool {
  for (let i = 0; i < width; i++) {
    const row = square.from(i * width);
    for (let j = 0; j < i; j++) row[j] = (row[j] - dot(row, square.from(j * width), j)) * square[j * width + j];
    const pivot = row[i] - dot(row, row, i);
    if (!(pivot > 0)) return false;
    row[i] = 1 / Math.sqrt(pivot);
  }
  return true;
}

/** Divides up to four rows by the factored square, leaving the result both in place and packed in `tile`. */
function divideRows(square: F64s, width: i32, rows: F64s, count: i32, tile: F64s): void {
  for (let i = 0; i < 4; i++) {
    for (let j = 0; j < width; j++) tile[4 * j + i] = i < count ? rows[i * width + j] : 0;
  }
  for (let j = 0; j < width; j++) {
    const factors = square.from(j * width);
    let upper = tile.lanes(4 * j);
    let lower = tile.lanes(4 * j + 2);
    for (let k = 0; k < j; k++) {
      const factor = factors.splat(k);
      upper = f64x2.sub(upper, f64x2.mul(factor, tile.lanes(4 * k)));
      lower = f64x2.sub(lower, f64x2.mul(factor, tile.lanes(4 * k + 2)));
    }
    tile.setLanes(4 * j, f64x2.mul(upper, factors.splat(j)));
    tile.setLanes(4 * j + 2, f64x2.mul(lower, factors.splat(j)));
  }
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < width; j++) rows[i * width + j] = tile[4 * j + i];
  }
}

const product = changetype<F64s>(memory.data(16 * 8, 16));

/** Leaves the 4 by 4 product of two packed tiles in `product`. */
function multiplyTiles(left: F64s, right: F64s, width: i32): void {
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  let from = changetype<usize>(left);
  let by = changetype<usize>(right);
  const end = from + ((<usize>width) << 5);
  do {
    const low = v128.load(by);
    const high = v128.load(by, 16);
    let factor = v128.load64_splat(from);
    a0 = f64x2.add(a0, f64x2.mul(factor, low));
    a1 = f64x2.add(a1, f64x2.mul(factor, high));
    factor = v128.load64_splat(from, 8);
    b0 = f64x2.add(b0, f64x2.mul(factor, low));
    b1 = f64x2.add(b1, f64x2.mul(factor, high));
    factor = v128.load64_splat(from, 16);
    c0 = f64x2.add(c0, f64x2.mul(factor, low));
    c1 = f64x2.add(c1, f64x2.mul(factor, high));
    factor = v128.load64_splat(from, 24);
    d0 = f64x2.add(d0, f64x2.mul(factor, low));
    d1 = f64x2.add(d1, f64x2.mul(factor, high));
    from += 32;
    by += 32;
  } while (from < end);
  product.setLanes(0, a0);
  product.setLanes(2, a1);
  product.setLanes(4, b0);
  product.setLanes(6, b1);
  product.setLanes(8, c0);
  product.setLanes(10, c1);
  product.setLanes(12, d0);
  product.setLanes(14, d1);
}

/** Subtracts a panel's product with itself from one later panel, whose columns are `rows[first]` up to `rows[end]`. */
function updatePanel(
  factor: Factor,
  target: i32,
  packed: F64s,
  width: i32,
  rows: I32s,
  rowCount: i32,
  first: i32,
  end: i32,
  rowTargets: I32s,
): void {
  const targetRows = factor.rowsOf(target);
  const targetWidth = factor.width(target);
  for (let i = first, at = 0; i < rowCount; i++) {
    while (targetRows[at] < rows[i]) at++;
    rowTargets[i] = at * targetWidth - factor.panelColumn[target];
  }
  const values = factor.valuesOf(target);
  for (let i = first & ~3; i < rowCount; i += 4) {
    const firstRow = max(i, first);
    const endRow = min(i + 4, rowCount);
    for (let j = first & ~3; j < end && j <= i; j += 4) {
      multiplyTiles(packed.from(i * width), packed.from(j * width), width);
      const isInPairs = j >= first && j + 4 <= end && rows[j + 1] == rows[j] + 1 && rows[j + 3] == rows[j + 2] + 1;
      for (let row = firstRow; row < endRow; row++) {
        const line = values.from(rowTargets[row]);
        const update = product.from(4 * (row - i));
        if (isInPairs) {
          line.setLanes(rows[j], f64x2.sub(line.lanes(rows[j]), update.lanes(0)));
          line.setLanes(rows[j + 2], f64x2.sub(line.lanes(rows[j + 2]), update.lanes(2)));
        } else {
          for (let column = max(j, first); column < min(j + 4, end); column++) line[rows[column]] -= update[column - j];
        }
      }
    }
  }
}

export function factorPanels(factor: Factor, packed: F64s, rowTargets: I32s): bool {
  for (let panel = 0; panel < factor.panelCount; panel++) {
    const width = factor.width(panel);
    const square = factor.valuesOf(panel);
    if (!factorSquare(square, width)) return false;
    const rows = factor.rowsOf(panel).from(width);
    const rowCount = factor.height(panel) - width;
    for (let i = 0; i < rowCount; i += 4) {
      divideRows(square, width, square.from((width + i) * width), min(4, rowCount - i), packed.from(i * width));
    }
    for (let first = 0, end = 0; first < rowCount; first = end) {
      const target = factor.panelOfColumn[rows[first]];
      while (end < rowCount && rows[end] < factor.panelColumn[target + 1]) end++;
      updatePanel(factor, target, packed, width, rows, rowCount, first, end, rowTargets);
    }
  }
  return true;
}

export function solvePanels(factor: Factor, order: I32s, rhs: F64s, work: F64s, x: F64s): void {
  const size = factor.panelColumn[factor.panelCount];
  for (let i = 0; i < size; i++) work[order[i]] = rhs[i];
  for (let panel = 0; panel < factor.panelCount; panel++) {
    const width = factor.width(panel);
    const values = factor.valuesOf(panel);
    const rows = factor.rowsOf(panel);
    const own = work.from(rows[0]);
    for (let i = 0; i < width; i++) own[i] = (own[i] - dot(values.from(i * width), own, i)) * values[i * width + i];
    for (let i = width; i < factor.height(panel); i++) work[rows[i]] -= dot(values.from(i * width), own, width);
  }
  for (let panel = factor.panelCount - 1; panel >= 0; panel--) {
    const width = factor.width(panel);
    const values = factor.valuesOf(panel);
    const rows = factor.rowsOf(panel);
    const own = work.from(rows[0]);
    for (let i = width; i < factor.height(panel); i++) addScaled(own, values.from(i * width), -work[rows[i]], width);
    for (let i = width - 1; i >= 0; i--) {
      own[i] *= values[i * width + i];
      addScaled(own, values.from(i * width), -own[i], i);
    }
  }
  for (let i = 0; i < size; i++) x[i] = work[order[i]];
}
