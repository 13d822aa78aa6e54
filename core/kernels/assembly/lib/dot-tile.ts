// Integer dot products of four rows with a panel of eight, in registers. Rows hold `width` 16-bit values.
import { I32s, Pointer } from './pointers';

export type I16s = Pointer<i16>;

export const PANEL_ROWS = 8;
export const TILE_ROWS = 4;

/** Interleaves pairs of values of eight rows, so that each lane of a dot instruction serves a row of its own. */
export function packPanelRow(row: I16s, width: i32, place: i32, panel: I32s): void {
  const pairs = changetype<I32s>(row);
  for (let k = 0; k < width >> 1; k++) panel[PANEL_ROWS * k + place] = pairs[k];
}

/** `tile[8 * r + p]` becomes the product of row `r` and the panel's row `p`. `width` is a multiple of 4. */
export function multiplyTile(
  row0: I16s,
  row1: I16s,
  row2: I16s,
  row3: I16s,
  panel: I32s,
  width: i32,
  tile: I32s,
): void {
  let low0 = i32x4.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  for (let at: usize = 0; at < <usize>(2 * width); at += 4) {
    const low = v128.load(changetype<usize>(panel));
    const high = v128.load(changetype<usize>(panel), 16);
    panel = panel.from(PANEL_ROWS);
    let pair = v128.load32_splat(changetype<usize>(row0) + at);
    low0 = i32x4.add(low0, i32x4.dot_i16x8_s(pair, low));
    high0 = i32x4.add(high0, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(changetype<usize>(row1) + at);
    low1 = i32x4.add(low1, i32x4.dot_i16x8_s(pair, low));
    high1 = i32x4.add(high1, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(changetype<usize>(row2) + at);
    low2 = i32x4.add(low2, i32x4.dot_i16x8_s(pair, low));
    high2 = i32x4.add(high2, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(changetype<usize>(row3) + at);
    low3 = i32x4.add(low3, i32x4.dot_i16x8_s(pair, low));
    high3 = i32x4.add(high3, i32x4.dot_i16x8_s(pair, high));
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
