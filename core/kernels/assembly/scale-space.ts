// Gaussian levels of one tile of an image. All of a tile's planes have the same stride.
import { F32s } from './lib/pointers';

/** Weighs each value with its neighbours, which lie `step` elements apart. Rounds `count` up to a multiple of 32. */
function convolve(source: F32s, target: F32s, count: i32, step: i32, weights: F32s, radius: i32): void {
  const stepBytes = (<usize>step) << 2;
  for (let x = 0; x < count; x += 32) {
    let before = changetype<usize>(source.from(x));
    let after = before;
    let weight = weights.splat(0);
    let a = f32x4.mul(weight, v128.load(before));
    let b = f32x4.mul(weight, v128.load(before, 16));
    let c = f32x4.mul(weight, v128.load(before, 32));
    let d = f32x4.mul(weight, v128.load(before, 48));
    let e = f32x4.mul(weight, v128.load(before, 64));
    let f = f32x4.mul(weight, v128.load(before, 80));
    let g = f32x4.mul(weight, v128.load(before, 96));
    let h = f32x4.mul(weight, v128.load(before, 112));
    for (let k = 1; k <= radius; k++) {
      before -= stepBytes;
      after += stepBytes;
      weight = weights.splat(k);
      a = f32x4.add(a, f32x4.mul(weight, f32x4.add(v128.load(before), v128.load(after))));
      b = f32x4.add(b, f32x4.mul(weight, f32x4.add(v128.load(before, 16), v128.load(after, 16))));
      c = f32x4.add(c, f32x4.mul(weight, f32x4.add(v128.load(before, 32), v128.load(after, 32))));
      d = f32x4.add(d, f32x4.mul(weight, f32x4.add(v128.load(before, 48), v128.load(after, 48))));
      e = f32x4.add(e, f32x4.mul(weight, f32x4.add(v128.load(before, 64), v128.load(after, 64))));
      f = f32x4.add(f, f32x4.mul(weight, f32x4.add(v128.load(before, 80), v128.load(after, 80))));
      g = f32x4.add(g, f32x4.mul(weight, f32x4.add(v128.load(before, 96), v128.load(after, 96))));
      h = f32x4.add(h, f32x4.mul(weight, f32x4.add(v128.load(before, 112), v128.load(after, 112))));
    }
    const out = changetype<usize>(target.from(x));
    v128.store(out, a);
    v128.store(out, b, 16);
    v128.store(out, c, 32);
    v128.store(out, d, 48);
    v128.store(out, e, 64);
    v128.store(out, f, 80);
    v128.store(out, g, 96);
    v128.store(out, h, 112);
  }
}

/** Blurs a rectangle, reading `radius` pixels beyond it. `weights` run from the centre outwards; `row` is scratch. */
export function blurTile(
  source: F32s,
  target: F32s,
  stride: i32,
  width: i32,
  height: i32,
  weights: F32s,
  radius: i32,
  row: F32s,
): void {
  for (let y = 0; y < height; y++) {
    convolve(source.from(y * stride - radius), row, width + 2 * radius, stride, weights, radius);
    convolve(row.from(radius), target.from(y * stride), width, 1, weights, radius);
  }
}

/** Reflects an index about the first and the last pixel's centre, as often as it takes. */
function mirrored(index: i32, size: i32): i32 {
  const period = max(1, 2 * size - 2);
  const phase = abs(index) % period;
  return phase < size ? phase : period - phase;
}

function copyMirrored(row: F32s, size: i32, left: i32, count: i32, target: F32s): void {
  const start = min(count, max(0, -left));
  const end = max(start, min(count, size - left));
  for (let x = 0; x < start; x++) target[x] = row[mirrored(left + x, size)];
  let x = start;
  for (; x + 4 <= end; x += 4) target.setLanes(x, row.lanes(left + x));
  for (; x < count; x++) target[x] = row[mirrored(left + x, size)];
}

/** Copies a rectangle of an image that is mirrored at its borders. */
export function cutTile(
  image: F32s,
  imageWidth: i32,
  imageHeight: i32,
  left: i32,
  top: i32,
  width: i32,
  height: i32,
  tile: F32s,
  stride: i32,
): void {
  for (let y = 0; y < height; y++) {
    const row = image.from(mirrored(top + y, imageHeight) * imageWidth);
    copyMirrored(row, imageWidth, left, width, tile.from(y * stride));
  }
}

/** Pixel (x, y) goes to (2x, 2y), with linear interpolation between. Reads one row and column more than it doubles. */
export function doubleTile(source: F32s, target: F32s, stride: i32, width: i32, height: i32): void {
  const half = f32x4.splat(0.5);
  for (let y = 0; y < 2 * height; y++) {
    const above = source.from((y >> 1) * stride);
    const below = source.from(((y + 1) >> 1) * stride);
    const row = target.from(y * stride);
    for (let x = 0; x < width; x += 4) {
      const even = f32x4.mul(half, f32x4.add(above.lanes(x), below.lanes(x)));
      const next = f32x4.mul(half, f32x4.add(above.lanes(x + 1), below.lanes(x + 1)));
      const odd = f32x4.mul(half, f32x4.add(even, next));
      row.setLanes(2 * x, v128.shuffle<f32>(even, odd, 0, 4, 1, 5));
      row.setLanes(2 * x + 4, v128.shuffle<f32>(even, odd, 2, 6, 3, 7));
    }
  }
}

/** Pixel (2x, 2y) goes to (x, y). The size is the target's. */
export function halveTile(source: F32s, stride: i32, target: F32s, targetStride: i32, width: i32, height: i32): void {
  for (let y = 0; y < height; y++) {
    const from = source.from(2 * y * stride);
    const to = target.from(y * targetStride);
    let x = 0;
    for (; x + 4 <= width; x += 4) {
      to.setLanes(x, v128.shuffle<f32>(from.lanes(2 * x), from.lanes(2 * x + 4), 0, 2, 4, 6));
    }
    for (; x < width; x++) to[x] = from[2 * x];
  }
}

/** Turns a rectangle of `finer` into its difference of Gaussians with `coarser`. */
export function subtractTile(finer: F32s, coarser: F32s, stride: i32, width: i32, height: i32): void {
  for (let row = 0; row < height * stride; row += stride) {
    for (let i = row; i < row + width; i += 4) finer.setLanes(i, f32x4.sub(coarser.lanes(i), finer.lanes(i)));
  }
}
