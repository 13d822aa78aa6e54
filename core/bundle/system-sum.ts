import { blockStarts, patternOfPairs, type BlockPattern } from '../linear/block-matrix.ts';
import { concatenate } from '../numeric/arrays.ts';
import type { ReducedSystem, ShardSystem } from './shard.ts';
import type { Unknowns } from './unknowns.ts';

/** Which blocks a shard's system has. It stays the same for as long as the shard's tracks do. */
export interface ShardPattern {
  blocks: Uint32Array;
  matrix: Pick<BlockPattern, 'rowStart' | 'columns'>;
}

export function patternOfSum(unknowns: Unknowns, shards: readonly ShardPattern[]): BlockPattern {
  const rows = shards.map(({ blocks, matrix }) => {
    const rowOfBlock = new Uint32Array(matrix.columns.length);
    blocks.forEach((block, row) => rowOfBlock.fill(block, matrix.rowStart[row], matrix.rowStart[row + 1]));
    return rowOfBlock;
  });
  const columns = shards.map(({ blocks, matrix }) => matrix.columns.map((column) => blocks[column]));
  return patternOfPairs(unknowns.widths, concatenate(Uint32Array, rows), concatenate(Uint32Array, columns));
}

/** Sums shards one at a time, so that they need never be in memory together. */
export class SystemSum {
  readonly total: ReducedSystem;
  private readonly unknownStart: Uint32Array;
  private readonly valueStart: Uint32Array;

  constructor(unknowns: Unknowns, pattern: BlockPattern) {
    const size = unknowns.start[unknowns.widths.length];
    this.unknownStart = unknowns.start;
    this.valueStart = blockStarts(pattern);
    this.total = {
      matrix: { ...pattern, values: new Float64Array(this.valueStart[pattern.columns.length]) },
      gradient: new Float64Array(size),
      diagonal: new Float64Array(size),
      cost: 0,
      pointGain: 0,
    };
  }

  add(shard: ShardSystem): void {
    const { total, unknownStart, valueStart } = this;
    const { rowStart, columns, values } = total.matrix;
    const { blocks, matrix: part } = shard;
    const partValues = part.values;
    let value = 0;
    let unknown = 0;
    for (let row = 0; row < blocks.length; row++) {
      let at = rowStart[blocks[row]];
      for (let k = part.rowStart[row]; k < part.rowStart[row + 1]; k++) {
        while (columns[at] < blocks[part.columns[k]]) at++;
        for (let to = valueStart[at], end = valueStart[at + 1]; to < end; to++) values[to] += partValues[value++];
      }
      for (let to = unknownStart[blocks[row]]; to < unknownStart[blocks[row] + 1]; to++, unknown++) {
        total.gradient[to] += shard.gradient[unknown];
        total.diagonal[to] += shard.diagonal[unknown];
      }
    }
    total.cost += shard.cost;
    total.pointGain += shard.pointGain;
  }
}
