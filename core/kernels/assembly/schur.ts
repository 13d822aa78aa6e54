// The reduced camera system, one block row at a time (Gustavson 1978), so that the row being summed stays in cache.
import { Problem, Slots } from './lib/bundle-problem';
import { F64s, I32s } from './lib/pointers';

function insertSlot(blocks: I32s, first: i32, end: i32, block: i32): void {
  let at = end;
  for (; at > first && blocks[at - 1] > block; at--) blocks[at] = blocks[at - 1];
  blocks[at] = block;
}

/** Fills `slots`, and returns the number of values in all their matrices. */
export function findSlots(problem: Problem, slots: Slots): i32 {
  const lastSeenBy = slots.perBlock;
  for (let block = 0; block < problem.blockCount; block++) lastSeenBy[block] = -1;
  let count = 0;
  let values = 0;
  for (let point = 0; point < problem.pointCount; point++) {
    const first = count;
    slots.start[point] = first;
    for (let pass = 0; pass < 2; pass++) {
      for (let k = problem.pointStart[point]; k < problem.pointStart[point + 1]; k++) {
        const block = pass == 0 ? problem.observedIn[k] : problem.sharedBlock[problem.observedIn[k]];
        if (block < 0 || lastSeenBy[block] == point) continue;
        lastSeenBy[block] = point;
        insertSlot(slots.block, first, count++, block);
      }
    }
    for (let slot = first; slot < count; slot++) {
      slots.offset[slot] = values;
      slots.end[slot] = count;
      slots.blockStart[slots.block[slot] + 1] += 1;
      values += 3 * <i32>problem.widths[slots.block[slot]];
    }
  }
  slots.start[problem.pointCount] = count;

  const next = slots.perBlock;
  for (let block = 0; block < problem.blockCount; block++) {
    next[block] = slots.blockStart[block];
    slots.blockStart[block + 1] += slots.blockStart[block];
  }
  for (let slot = 0; slot < count; slot++) {
    slots.byBlock[next[slots.block[slot]]] = slot;
    next[slots.block[slot]] += 1;
  }
  for (let block = 0; block < problem.blockCount; block++) slots.perBlock[block] = -1;
  return values;
}

/** Lists, in any order, the blocks of one row of the reduced system. Call it once for each row, after `findSlots`. */
export function findRowBlocks(slots: Slots, row: i32, columns: I32s): i32 {
  const lastSeenBy = slots.perBlock;
  const blocks = slots.block;
  columns[0] = row;
  let count = 1;
  for (let k = slots.blockStart[row]; k < slots.blockStart[row + 1]; k++) {
    const slot = slots.byBlock[k];
    for (let other = slot + 1, end = slots.end[slot]; other < end; other++) {
      if (lastSeenBy[blocks[other]] == row) continue;
      lastSeenBy[blocks[other]] = row;
      columns[count++] = blocks[other];
    }
  }
  return count;
}

class Product {
  @inline
  static subtract(target: F64s, at: i32, a0: v128, a1: v128, a2: v128, b0: v128, b1: v128, b2: v128): void {
    const sum = f64x2.add(f64x2.add(f64x2.mul(a0, b0), f64x2.mul(a1, b1)), f64x2.mul(a2, b2));
    target.setLanes(at, f64x2.sub(target.lanes(at), sum));
  }

  /** `target -= a' * b` for two poses, the bulk of all the work. */
  @inline
  static subtractPoses(target: usize, a: usize, b: usize): void {
    const b00 = v128.load(b);
    const b01 = v128.load(b, 16);
    const b02 = v128.load(b, 32);
    const b10 = v128.load(b, 48);
    const b11 = v128.load(b, 64);
    const b12 = v128.load(b, 80);
    const b20 = v128.load(b, 96);
    const b21 = v128.load(b, 112);
    const b22 = v128.load(b, 128);
    const end = a + 48;
    do {
      const a0 = v128.load64_splat(a);
      const a1 = v128.load64_splat(a, 48);
      const a2 = v128.load64_splat(a, 96);
      const left = f64x2.add(f64x2.add(f64x2.mul(a0, b00), f64x2.mul(a1, b10)), f64x2.mul(a2, b20));
      v128.store(target, f64x2.sub(v128.load(target), left));
      const middle = f64x2.add(f64x2.add(f64x2.mul(a0, b01), f64x2.mul(a1, b11)), f64x2.mul(a2, b21));
      v128.store(target, f64x2.sub(v128.load(target, 16), middle), 16);
      const right = f64x2.add(f64x2.add(f64x2.mul(a0, b02), f64x2.mul(a1, b12)), f64x2.mul(a2, b22));
      v128.store(target, f64x2.sub(v128.load(target, 32), right), 32);
      a += 8;
      target += 48;
    } while (a < end);
  }

  /** `target -= a' * b` for any even widths. */
  @inline
  static subtractBlocks(target: F64s, a: F64s, height: i32, b: F64s, width: i32): void {
    for (let j = 0; j < width; j += 2) {
      const b0 = b.lanes(j);
      const b1 = b.lanes(width + j);
      const b2 = b.lanes(2 * width + j);
      for (let i = 0; i < height; i++) {
        Product.subtract(target, i * width + j, a.splat(i), a.splat(height + i), a.splat(2 * height + i), b0, b1, b2);
      }
    }
  }
}

/** Subtracts every point's Schur term from the block matrix `rowStart`, `columns`, `values`. */
export function subtractSchurTerms(
  problem: Problem,
  slots: Slots,
  slotValues: F64s,
  rowStart: I32s,
  columns: I32s,
  values: F64s,
): void {
  const valuesAt = slots.perBlock;
  const widths = problem.widths;
  const blocks = slots.block;
  const offsets = slots.offset;
  let next = 0;
  for (let row = 0; row < problem.blockCount; row++) {
    const height = <i32>widths[row];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      valuesAt[columns[k]] = next;
      next += height * <i32>widths[columns[k]];
    }
    for (let k = slots.blockStart[row]; k < slots.blockStart[row + 1]; k++) {
      const slot = slots.byBlock[k];
      const a = slotValues.from(offsets[slot]);
      let b = a;
      for (let other = slot, end = slots.end[slot]; other < end; other++) {
        const width = <i32>widths[blocks[other]];
        const target = values.from(valuesAt[blocks[other]]);
        if (height == 6 && width == 6) {
          Product.subtractPoses(changetype<usize>(target), changetype<usize>(a), changetype<usize>(b));
        } else Product.subtractBlocks(target, a, height, b, width);
        b = b.from(3 * width);
      }
    }
  }
}

@unmanaged
class Sum {
  rowStart: I32s;
  columns: I32s;
  valueStart: I32s;
  values: F64s;
}

/** Adds a shard's block matrix, whose block `i` is `blocks[i]` of the sum. */
export function addShardBlocks(
  sum: Sum,
  blockCount: i32,
  blocks: I32s,
  rowStart: I32s,
  columns: I32s,
  values: F64s,
): void {
  for (let row = 0; row < blockCount; row++) {
    let at = sum.rowStart[blocks[row]];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      while (sum.columns[at] < blocks[columns[k]]) at++;
      const target = sum.values.from(sum.valueStart[at]);
      const count = sum.valueStart[at + 1] - sum.valueStart[at];
      for (let i = 0; i < count; i += 2) target.setLanes(i, f64x2.add(target.lanes(i), values.lanes(i)));
      values = values.from(count);
    }
  }
}
