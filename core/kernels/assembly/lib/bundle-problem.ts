import { F64s, I32s, U8s } from './pointers';
import { Views } from './views';

/** One shard's observations, grouped by point, and the blocks of unknowns that they touch. */
@unmanaged
export class Problem {
  views: Views;
  pointCount: i32;
  pointStart: I32s;
  observedIn: I32s;
  pixels: usize;
  points: F64s;
  blockCount: i32;
  widths: U8s;
  /** Each block's first unknown. Image `i` is block `i`. */
  blockStart: I32s;
  /** Per image, the block of the intrinsics that it shares with others, or -1. */
  sharedBlock: I32s;
  /** Null, or per point a place that it is drawn to and a weight for each axis. */
  anchors: F64s;
}

/** A slot is one block as seen by one point. Its 3 by width matrix Z has Z'Z as the point's share of the Schur term. */
@unmanaged
export class Slots {
  /** Each point's first slot; a point's slots ascend by block. */
  start: I32s;
  block: I32s;
  /** Where each slot's matrix begins in the values. */
  offset: I32s;
  /** For each slot, the end of its point's slots. */
  end: I32s;
  /** Slots by block: block `b` has `byBlock[blockStart[b]]` up to `byBlock[blockStart[b + 1]]`. */
  blockStart: I32s;
  byBlock: I32s;
  /** Scratch, one entry per block. */
  perBlock: I32s;
}
