import { withHeap, type Heap } from '../kernels/heap.ts';
import { bindKernels } from '../kernels/kernels.ts';
import { groupCount, type Groups } from '../numeric/arrays.ts';
import { DESCRIPTOR_BYTES, descriptorCount, type Backend, type Leaders } from './backend.ts';
import { queriesByCell } from './probes.ts';

const kernels = bindKernels<{
  widenDescriptorBytes(bytes: Uint8Array, count: number, values: Int16Array): void;
  findNearestWords(
    rows: Int16Array,
    count: number,
    words: Int16Array,
    wordCount: number,
    wanted: number,
    keys: Int32Array,
    nearest: Uint32Array,
  ): void;
  searchDescriptorCells(
    queries: Uint32Array,
    targets: Uint32Array,
    cellCount: number,
    lanes: Int32Array,
    bestQuery: Int32Array,
  ): void;
  multiplyWideRows(
    rows: Int16Array,
    rowCount: number,
    columns: Int16Array,
    columnCount: number,
    width: number,
    panel: Int16Array,
    products: Int32Array,
    stride: number,
  ): void;
}>();

/** The kernels work on this many rows at once, and so read as many rows of zeros past the end of a table. */
const PANEL_ROWS = 8;

function paddedTable(heap: Heap, length: number, width: number): Int16Array {
  return heap.reserve<Int16Array>(Int16Array, length + PANEL_ROWS * width).fill(0, length);
}

function widen(heap: Heap, descriptors: Uint8Array): Int16Array {
  const values = paddedTable(heap, descriptors.length, DESCRIPTOR_BYTES);
  withHeap((scratch) => kernels.widenDescriptorBytes(scratch.copy(descriptors), descriptors.length, values));
  return values;
}

function widenSigned(heap: Heap, rows: Int8Array, width: number): Int16Array {
  const values = paddedTable(heap, rows.length, width);
  values.set(rows);
  return values;
}

function searchSide(heap: Heap, descriptors: Uint8Array, cells: Groups): Leaders & { record: Uint32Array } {
  const count = descriptorCount(descriptors);
  const [best, runnerUp] = [heap.i32(count), heap.i32(count)];
  const record = heap.record(widen(heap, descriptors), count, cells.start, cells.members, best, runnerUp);
  return { best, runnerUp, record };
}

function copyOut({ best, runnerUp }: Leaders): Leaders {
  return { best: best.slice(), runnerUp: runnerUp.slice() };
}

export const wasmBackend: Backend = {
  name: 'wasm',

  nearestWords: (descriptors, words, wanted) =>
    withHeap((heap) => {
      const count = descriptorCount(descriptors);
      const nearest = heap.u32(count * wanted);
      const [rows, wordRows] = [widen(heap, descriptors), widen(heap, words)];
      const keys = heap.i32(PANEL_ROWS * wanted);
      kernels.findNearestWords(rows, count, wordRows, descriptorCount(words), wanted, keys, nearest);
      return nearest.slice();
    }),

  searchCells: (search) =>
    withHeap((heap) => {
      const queries = searchSide(heap, search.queries, queriesByCell(search));
      const targets = searchSide(heap, search.targets, search.cells);
      const lanes = heap.i32(8 * (queries.best.length + 1));
      const bestQuery = heap.i32(targets.best.length);
      kernels.searchDescriptorCells(queries.record, targets.record, groupCount(search.cells), lanes, bestQuery);
      return { queries: copyOut(queries), targets: copyOut(targets), bestQuery: bestQuery.slice() };
    }),

  dotProducts: (rows, columns, width) =>
    withHeap((heap) => {
      const [rowCount, columnCount] = [rows.length / width, columns.length / width];
      const stride = columnCount + PANEL_ROWS;
      const padded = heap.reserve<Int32Array>(Int32Array, (rowCount + PANEL_ROWS) * stride);
      const [wideRows, wideColumns] = [widenSigned(heap, rows, width), widenSigned(heap, columns, width)];
      const panel = paddedTable(heap, 0, width);
      kernels.multiplyWideRows(wideRows, rowCount, wideColumns, columnCount, width, panel, padded, stride);
      const products = new Int32Array(rowCount * columnCount);
      for (let row = 0; row < rowCount; row++) {
        products.set(padded.subarray(row * stride, row * stride + columnCount), row * columnCount);
      }
      return products;
    }),
};
