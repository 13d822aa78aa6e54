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
  const row0 = changetype<I32s>(rows.from(a * WIDTH));
  const row1 = changetype<I32s>(rows.from(b * WIDTH));
  const row2 = changetype<I32s>(rows.from(c * WIDTH));
  const row3 = changetype<I32s>(rows.from(d * WIDTH));
  let low0 = i32x4.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  for (let k = 0; k < WIDTH / 2; k++) {
    const low = panel.lanes(PANEL_ROWS * k);
    const high = panel.lanes(PANEL_ROWS * k + 4);
    const pair0 = row0.splat(k);
    low0 = i32x4.add(low0, i32x4.dot_i16x8_s(pair0, low));
    high0 = i32x4.add(high0, i32x4.dot_i16x8_s(pair0, high));
    const pair1 = row1.splat(k);
    low1 = i32x4.add(low1, i32x4.dot_i16x8_s(pair1, low));
    high1 = i32x4.add(high1, i32x4.dot_i16x8_s(pair1, high));
    const pair2 = row2.splat(k);
    low2 = i32x4.add(low2, i32x4.dot_i16x8_s(pair2, low));
    high2 = i32x4.add(high2, i32x4.dot_i16x8_s(pair2, high));
    const pair3 = row3.splat(k);
    low3 = i32x4.add(low3, i32x4.dot_i16x8_s(pair3, low));
    high3 = i32x4.add(high3, i32x4.dot_i16x8_s(pair3, high));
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
