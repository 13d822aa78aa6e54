// Searches among descriptors. Each table of rows ends in `PANEL_ROWS` rows of zeros, which fill the last tiles.
import { I16s, multiplyTile, packPanelRow, PANEL_ROWS, tile, TILE_ROWS } from './lib/dot-tile';
import { I32s, U8s } from './lib/pointers';

/** A key is a product above a word's number, so that one comparison orders both. */
const WORD_BITS = 10;
const LAST_WORD = (1 << WORD_BITS) - 1;

export function widenDescriptorBytes(bytes: U8s, count: i32, values: I16s): void {
  for (let i = 0; i < count; i += 8) values.setLanes(i, v128.load8x8_u(changetype<usize>(bytes) + <usize>i));
}

/** Sinks a row of the tile into eight descending lists, without a branch on the data. */
function insertKeys(products: I32s, word: i32, keys: I32s, wanted: i32): void {
  const tag = i32x4.splat(LAST_WORD - word);
  let low = v128.or(i32x4.shl(products.lanes(0), WORD_BITS), tag);
  let high = v128.or(i32x4.shl(products.lanes(4), WORD_BITS), tag);
  for (let k = 0; k < wanted * PANEL_ROWS; k += PANEL_ROWS) {
    const heldLow = keys.lanes(k);
    const heldHigh = keys.lanes(k + 4);
    keys.setLanes(k, i32x4.max_u(heldLow, low));
    keys.setLanes(k + 4, i32x4.max_u(heldHigh, high));
    low = i32x4.min_u(heldLow, low);
    high = i32x4.min_u(heldHigh, high);
  }
}

export function findNearestWords(
  rows: I16s,
  count: i32,
  words: I16s,
  wordCount: i32,
  wanted: i32,
  keys: I32s,
  nearest: I32s,
): void {
  for (let first = 0; first < count; first += PANEL_ROWS) {
    for (let p = 0; p < PANEL_ROWS; p++) packPanelRow(rows, first + p, p);
    keys.clear(wanted * PANEL_ROWS);
    for (let word = 0; word < wordCount; word += TILE_ROWS) {
      multiplyTile(words, word, word + 1, word + 2, word + 3);
      for (let r = 0; r < min(TILE_ROWS, wordCount - word); r++) {
        insertKeys(tile.from(r * PANEL_ROWS), word + r, keys, wanted);
      }
    }
    for (let p = 0; p < min(PANEL_ROWS, count - first); p++) {
      for (let k = 0; k < wanted; k++) {
        nearest[(first + p) * wanted + k] = LAST_WORD - (keys[k * PANEL_ROWS + p] & LAST_WORD);
      }
    }
  }
}

/** One image's rows, their lists by cell, and for each row its two largest products. */
@unmanaged
class SearchSide {
  rows!: I16s;
  count!: i32;
  cellStart!: I32s;
  members!: I32s;
  best!: I32s;
  runnerUp!: I32s;

  /** The row at `place` in the lists, or a row of zeros from `end` on. */
  @inline
  memberAt(place: i32, end: i32): i32 {
    return place < end ? this.members[place] : this.count;
  }
}

/** For the panel's eight rows: the best products, the runners-up, and who gave the best. */
const leaders = changetype<I32s>(memory.data(4 * 3 * PANEL_ROWS, 16));

/** Enters one query's products with the panel. A query keeps four best products and four runners-up, one per lane. */
function recordProducts(products: I32s, query: i32, queryLanes: I32s): void {
  let best = queryLanes.lanes(0);
  let runnerUp = queryLanes.lanes(4);
  for (let half = 0; half < PANEL_ROWS; half += 4) {
    const product = products.lanes(half);
    runnerUp = i32x4.max_s(runnerUp, i32x4.min_s(best, product));
    best = i32x4.max_s(best, product);
    const held = leaders.lanes(half);
    leaders.setLanes(half, i32x4.max_s(held, product));
    leaders.setLanes(half + 8, i32x4.max_s(leaders.lanes(half + 8), i32x4.min_s(held, product)));
    leaders.setLanes(
      half + 16,
      v128.bitselect(i32x4.splat(query), leaders.lanes(half + 16), i32x4.gt_s(product, held)),
    );
  }
  queryLanes.setLanes(0, best);
  queryLanes.setLanes(4, runnerUp);
}

function sweepPanel(queries: SearchSide, cell: i32, lanes: I32s): void {
  const end = queries.cellStart[cell + 1];
  const rows = queries.rows;
  leaders.clear(3 * PANEL_ROWS);
  for (let at = queries.cellStart[cell]; at < end; at += TILE_ROWS) {
    const a = queries.members[at];
    const b = queries.memberAt(at + 1, end);
    const c = queries.memberAt(at + 2, end);
    const d = queries.memberAt(at + 3, end);
    multiplyTile(rows, a, b, c, d);
    recordProducts(tile, a, lanes.from(8 * a));
    recordProducts(tile.from(8), b, lanes.from(8 * b));
    recordProducts(tile.from(16), c, lanes.from(8 * c));
    recordProducts(tile.from(24), d, lanes.from(8 * d));
  }
}

/** Multiplies the queries and the targets of each cell. A target is in one cell; `lanes` has 8 zeros per query. */
export function searchDescriptorCells(
  queries: SearchSide,
  targets: SearchSide,
  cellCount: i32,
  lanes: I32s,
  bestQuery: I32s,
): void {
  for (let cell = 0; cell < cellCount; cell++) {
    const end = targets.cellStart[cell + 1];
    for (let at = targets.cellStart[cell]; at < end; at += PANEL_ROWS) {
      for (let p = 0; p < PANEL_ROWS; p++) packPanelRow(targets.rows, targets.memberAt(at + p, end), p);
      sweepPanel(queries, cell, lanes);
      for (let p = 0; p < min(PANEL_ROWS, end - at); p++) {
        const target = targets.members[at + p];
        targets.best[target] = leaders[p];
        targets.runnerUp[target] = leaders[p + 8];
        bestQuery[target] = leaders[p + 16];
      }
    }
  }
  for (let query = 0; query < queries.count; query++) {
    let best = 0;
    let runnerUp = 0;
    for (let k = 8 * query; k < 8 * query + 8; k++) {
      runnerUp = max(runnerUp, min(best, lanes[k]));
      best = max(best, lanes[k]);
    }
    queries.best[query] = best;
    queries.runnerUp[query] = runnerUp;
  }
}
