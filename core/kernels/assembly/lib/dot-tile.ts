// Integer dot products of four descriptors with a panel of eight, in registers. A row is 128 16-bit values.
import { I32s, Pointer } from './pointers';

export type I16s = Pointer<i16>;

export const PANEL_ROWS = 8;
export const TILE_ROWS = 4;
const WIDTH = 128;

const panel = changetype<I32s>(memory.data(2 * WIDTH * PANEL_ROWS, 16));
export const tile = changetype<I32s>(memory.data(4 * TILE_ROWS * PANEL_ROWS, 16));

/** The panel interleaves its rows by pairs of values, so that each lane of a dot instruction serves a row of its own. */
export function packPanelRow(rows: I16s, row: i32, place: i32): void {
  const pairs = changetype<I32s>(rows.from(row * WIDTH));
  for (let k = 0; k < WIDTH / 2; k++) panel[PANEL_ROWS * k + place] = pairs[k];
}

/** `tile[8 * r + p]` becomes the product of the `r`th of these rows and the panel's row `p`. */
export function multiplyTile(rows: I16s, a: i32, b: i32, c: i32, d: i32): void {
  const row0 = changetype<usize>(rows.from(a * WIDTH));
  const row1 = changetype<usize>(rows.from(b * WIDTH));
  const row2 = changetype<usize>(rows.from(c * WIDTH));
  const row3 = changetype<usize>(rows.from(d * WIDTH));
  let low0 = i32x4.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  // Byte offsets, and two pairs of values a turn, keep the address arithmetic out of the multiplier's way.
  for (let at: usize = 0; at < 2 * WIDTH; at += 8) {
    const packed = changetype<usize>(panel) + PANEL_ROWS * at;
    const lowA = v128.load(packed);
    const highA = v128.load(packed, 16);
    const lowB = v128.load(packed, 32);
    const highB = v128.load(packed, 48);
    let first = v128.load32_splat(row0 + at);
    let second = v128.load32_splat(row0 + at, 4);
    low0 = i32x4.add(low0, i32x4.add(i32x4.dot_i16x8_s(first, lowA), i32x4.dot_i16x8_s(second, lowB)));
    high0 = i32x4.add(high0, i32x4.add(i32x4.dot_i16x8_s(first, highA), i32x4.dot_i16x8_s(second, highB)));
    first = v128.load32_splat(row1 + at);
    second = v128.load32_splat(row1 + at, 4);
    low1 = i32x4.add(low1, i32x4.add(i32x4.dot_i16x8_s(first, lowA), i32x4.dot_i16x8_s(second, lowB)));
    high1 = i32x4.add(high1, i32x4.add(i32x4.dot_i16x8_s(first, highA), i32x4.dot_i16x8_s(second, highB)));
    first = v128.load32_splat(row2 + at);
    second = v128.load32_splat(row2 + at, 4);
    low2 = i32x4.add(low2, i32x4.add(i32x4.dot_i16x8_s(first, lowA), i32x4.dot_i16x8_s(second, lowB)));
    high2 = i32x4.add(high2, i32x4.add(i32x4.dot_i16x8_s(first, highA), i32x4.dot_i16x8_s(second, highB)));
    first = v128.load32_splat(row3 + at);
    second = v128.load32_splat(row3 + at, 4);
    low3 = i32x4.add(low3, i32x4.add(i32x4.dot_i16x8_s(first, lowA), i32x4.dot_i16x8_s(second, lowB)));
    high3 = i32x4.add(high3, i32x4.add(i32x4.dot_i16x8_s(first, highA), i32x4.dot_i16x8_s(second, highB)));
  }
  tile.setLanes(0, low0);
  tile.setLanes(4, high0);
  tile.setLanes(8, low1);
  tile.setLanes(12, high1);
  tile.setLanes(16, low2);
  tile.setLanes(20, high2);
  tile.setLanes(24, low3);
  tile.setLanes(28, high3);
}
