// Orientations and descriptors of one keypoint at a time (Lowe 2004, sections 5 and 6). Angles are in turns, from the
// x axis towards the y axis.
import { F32s, I32s, U8s } from './lib/pointers';

const ORIENTATION_BINS = 36;
const ORIENTATION_WINDOW: f32 = 1.5;
const RIVAL_PEAK_SHARE: f32 = 0.8;
/** The side of each of the descriptor's 4 by 4 cells, in units of the keypoint's scale. */
const CELL_SIZE: f32 = 3;
const MAX_ENTRY: f32 = 0.2;
const MAX_RADIUS = 31;
const PATCH_STRIDE = 64;

// The gradients around the current keypoint.
const magnitudes = changetype<F32s>(memory.data(4 * PATCH_STRIDE * PATCH_STRIDE, 16));
const angles = changetype<F32s>(memory.data(4 * PATCH_STRIDE * PATCH_STRIDE, 16));
let patchWidth = 0;
let patchHeight = 0;
let centreX: f32 = 0;
let centreY: f32 = 0;
let scale: f32 = 0;

const windowX = changetype<F32s>(memory.data(4 * PATCH_STRIDE, 16));
const windowY = changetype<F32s>(memory.data(4 * PATCH_STRIDE, 16));
const histogram = changetype<F32s>(memory.data(4 * 128, 16));
/** For each of the 5 by 5 gaps between cell centres and each of 8 directions: the shares of the four cells around. */
const CORNER_VALUES = 5 * 5 * 8 * 4;
const corners = changetype<F32s>(memory.data(4 * CORNER_VALUES, 16));
const sample = changetype<F32s>(memory.data(4 * 24, 16));

/** From 0 to 1, with an error under 0.0003. */
function turnsOf(x: v128, y: v128): v128 {
  const ax = f32x4.abs(x);
  const ay = f32x4.abs(y);
  const ratio = f32x4.div(f32x4.pmin(ax, ay), f32x4.pmax(f32x4.pmax(ax, ay), f32x4.splat(1e-20)));
  const bend = f32x4.add(f32x4.splat(0.03895), f32x4.mul(f32x4.splat(0.01055), ratio));
  let turns = f32x4.mul(ratio, f32x4.add(f32x4.splat(0.125), f32x4.mul(f32x4.sub(f32x4.splat(1), ratio), bend)));
  turns = v128.bitselect(f32x4.sub(f32x4.splat(0.25), turns), turns, f32x4.gt(ay, ax));
  turns = v128.bitselect(f32x4.sub(f32x4.splat(0.5), turns), turns, f32x4.lt(x, f32x4.splat(0)));
  return v128.bitselect(f32x4.sub(f32x4.splat(1), turns), turns, f32x4.lt(y, f32x4.splat(0)));
}

function measureGradients(image: F32s, width: i32, height: i32, x: f32, y: f32): void {
  const radius = min(MAX_RADIUS, <i32>(2.5 * Mathf.SQRT2 * CELL_SIZE * scale + 0.5));
  const left = max(1, <i32>nearest(x) - radius);
  const top = max(1, <i32>nearest(y) - radius);
  patchWidth = min(width - 1, <i32>nearest(x) + radius + 1) - left;
  patchHeight = min(height - 1, <i32>nearest(y) + radius + 1) - top;
  centreX = x - <f32>left;
  centreY = y - <f32>top;
  for (let row = 0; row < patchHeight; row++) {
    const pixels = image.from((top + row) * width + left);
    for (let i = 0; i < patchWidth; i += 4) {
      const gx = f32x4.sub(pixels.lanes(i + 1), pixels.lanes(i - 1));
      const gy = f32x4.sub(pixels.lanes(i + width), pixels.lanes(i - width));
      magnitudes.setLanes(row * PATCH_STRIDE + i, f32x4.sqrt(f32x4.add(f32x4.mul(gx, gx), f32x4.mul(gy, gy))));
      angles.setLanes(row * PATCH_STRIDE + i, turnsOf(gx, gy));
    }
  }
}

/** Each of a Gaussian's samples is the one before times a ratio, and the ratios are a geometric series. */
function setWindow(weights: F32s, count: i32, centre: f64, deviation: f64): void {
  const curvature = -0.5 / (deviation * deviation);
  const growth = Math.exp(2 * curvature);
  let ratio = Math.exp(curvature * (1 - 2 * centre));
  let weight = Math.exp(curvature * centre * centre);
  for (let i = 0; i < count; i++) {
    weights[i] = <f32>weight;
    weight *= ratio;
    ratio *= growth;
  }
}

function setWindows(deviation: f32): void {
  setWindow(windowX, patchWidth, centreX, deviation);
  setWindow(windowY, patchHeight, centreY, deviation);
}

function voteOrientations(): void {
  const reach: f32 = 3 * ORIENTATION_WINDOW * scale;
  setWindows(ORIENTATION_WINDOW * scale);
  histogram.clear(ORIENTATION_BINS + 2);
  const right = min(patchWidth, <i32>(centreX + reach) + 1);
  const bottom = min(patchHeight, <i32>(centreY + reach) + 1);
  for (let y = max(0, <i32>ceil(centreY - reach)); y < bottom; y++) {
    for (let x = max(0, <i32>ceil(centreX - reach)); x < right; x++) {
      const weight = windowX[x] * windowY[y] * magnitudes[y * PATCH_STRIDE + x];
      const position = angles[y * PATCH_STRIDE + x] * <f32>ORIENTATION_BINS;
      const bin = <i32>position;
      const share = weight * (position - <f32>bin);
      histogram[bin] += weight - share;
      histogram[bin + 1] += share;
    }
  }
  histogram[0] += histogram[ORIENTATION_BINS];
  histogram[1] += histogram[ORIENTATION_BINS + 1];
  for (let pass = 0; pass < 6; pass++) {
    let previous = histogram[ORIENTATION_BINS - 1];
    histogram[ORIENTATION_BINS] = histogram[0];
    for (let bin = 0; bin < ORIENTATION_BINS; bin++) {
      const own = histogram[bin];
      histogram[bin] = previous + own + histogram[bin + 1];
      previous = own;
    }
  }
}

function votesAt(bin: i32): f32 {
  return histogram[(bin + ORIENTATION_BINS) % ORIENTATION_BINS];
}

/** The highest peak other than `passedOver` that exceeds `minVotes`, or -1. */
function highestPeak(minVotes: f32, passedOver: i32): i32 {
  let peak = -1;
  for (let bin = 0; bin < ORIENTATION_BINS; bin++) {
    const votes = histogram[bin];
    if (votes <= minVotes || bin == passedOver || votes <= votesAt(bin - 1) || votes < votesAt(bin + 1)) continue;
    peak = bin;
    minVotes = votes;
  }
  return peak;
}

function turnsOfPeak(bin: i32): f32 {
  const before = votesAt(bin - 1);
  const after = votesAt(bin + 1);
  return (<f32>bin + (0.5 * (before - after)) / (before + after - 2 * histogram[bin])) / <f32>ORIENTATION_BINS;
}

function voteCells(turns: f32): void {
  const cos = Mathf.cos(2 * Mathf.PI * turns) / (CELL_SIZE * scale);
  const sin = Mathf.sin(2 * Mathf.PI * turns) / (CELL_SIZE * scale);
  const middle = f32x4.splat(2.5);
  corners.clear(CORNER_VALUES);
  for (let y = 0; y < patchHeight; y++) {
    const dy = <f32>y - centreY;
    for (let x = 0; x < patchWidth; x += 4) {
      const columns = f32x4.add(f32x4.splat(<f32>x), f32x4(0, 1, 2, 3));
      const dx = f32x4.sub(columns, f32x4.splat(centreX));
      const along = f32x4.add(f32x4.mul(dx, f32x4.splat(cos)), f32x4.splat(dy * sin));
      const across = f32x4.sub(f32x4.splat(dy * cos), f32x4.mul(dx, f32x4.splat(sin)));
      const isInside = f32x4.lt(f32x4.pmax(f32x4.abs(along), f32x4.abs(across)), f32x4.splat(2.499));
      const lanes = i32x4.bitmask(v128.and(isInside, f32x4.lt(columns, f32x4.splat(<f32>patchWidth))));
      if (!lanes) continue;
      const at = y * PATCH_STRIDE + x;
      const direction = f32x4.mul(f32x4.add(angles.lanes(at), f32x4.splat(2 - turns)), f32x4.splat(8));
      const weight = f32x4.mul(magnitudes.lanes(at), f32x4.mul(windowX.lanes(x), windowY.splat(y)));
      spreadVotes(lanes, f32x4.add(along, middle), f32x4.add(across, middle), direction, weight);
    }
  }
}

/** Trilinear votes of up to four pixels. */
function spreadVotes(lanes: i32, column: v128, row: v128, direction: v128, weight: v128): void {
  const gap = f32x4.add(f32x4.mul(f32x4.floor(row), f32x4.splat(5)), f32x4.floor(column));
  const upper = f32x4.mul(weight, f32x4.sub(direction, f32x4.floor(direction)));
  sample.setLanes(0, f32x4.sub(column, f32x4.floor(column)));
  sample.setLanes(4, f32x4.sub(row, f32x4.floor(row)));
  sample.setLanes(8, f32x4.sub(weight, upper));
  sample.setLanes(12, upper);
  sample.setLanes(16, i32x4.trunc_sat_f32x4_s(gap));
  sample.setLanes(20, i32x4.trunc_sat_f32x4_s(direction));
  const places = changetype<I32s>(sample.from(16));
  for (; lanes; lanes &= lanes - 1) {
    const lane = ctz(lanes);
    const inColumns = f32x4.sub(f32x4(1, 0, 1, 0), sample.splat(lane));
    const shares = f32x4.abs(f32x4.mul(inColumns, f32x4.sub(f32x4(1, 1, 0, 0), sample.splat(4 + lane))));
    const bins = corners.from(32 * places[lane]);
    const low = 4 * (places[4 + lane] & 7);
    const high = (low + 4) & 31;
    bins.setLanes(low, f32x4.add(bins.lanes(low), f32x4.mul(shares, sample.splat(8 + lane))));
    bins.setLanes(high, f32x4.add(bins.lanes(high), f32x4.mul(shares, sample.splat(12 + lane))));
  }
}

/** Clips large entries and takes square roots (RootSIFT: Arandjelovic and Zisserman 2012). */
function writeDescriptor(descriptor: U8s): void {
  let squares: f32 = 0;
  for (let i = 0; i < 128; i++) {
    // Directions run against the angles, as in Lowe's program and COLMAP.
    const gap = corners.from(32 * (5 * (i >> 5) + ((i >> 3) & 3)) + 4 * (-i & 7));
    const votes = gap[3] + gap[32 + 2] + gap[5 * 32 + 1] + gap[6 * 32];
    histogram[i] = votes;
    squares += votes * votes;
  }
  const limit = MAX_ENTRY * sqrt(squares);
  let total: f32 = 1e-20;
  for (let i = 0; i < 128; i++) total += min(histogram[i], limit);
  for (let i = 0; i < 128; i++)
    descriptor[i] = <u8>min(255, <i32>(sqrt<f32>(min(histogram[i], limit) / total) * 512 + 0.5));
}

/** Writes the keypoint's orientations, of which there are up to two, with a descriptor each, and returns how many. */
export function describeKeypoint(
  image: F32s,
  width: i32,
  height: i32,
  x: f32,
  y: f32,
  keypointScale: f32,
  turns: F32s,
  descriptors: U8s,
): i32 {
  scale = keypointScale;
  measureGradients(image, width, height, x, y);
  voteOrientations();
  const best = highestPeak(0, -1);
  if (best < 0) return 0;
  const rival = highestPeak(RIVAL_PEAK_SHARE * histogram[best], best);
  turns[0] = turnsOfPeak(best);
  if (rival >= 0) turns[1] = turnsOfPeak(rival);
  const count = rival < 0 ? 1 : 2;
  setWindows(2 * CELL_SIZE * scale);
  for (let i = 0; i < count; i++) {
    voteCells(turns[i]);
    writeDescriptor(descriptors.from(128 * i));
  }
  return count;
}
