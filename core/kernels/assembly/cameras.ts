import { Lens, unproject } from './lib/lens';
import { F64s, I32s } from './lib/pointers';

export function projectPlanePoints(lens: Lens, plane: F64s, count: i32, pixels: F64s): void {
  for (let i = 0; i < 2 * count; i += 2) pixels.setLanes(i, lens.project(plane[i], plane[i + 1]));
}

export function unprojectPixels(lens: Lens, pixels: F64s, count: i32, plane: F64s): void {
  for (let i = 0; i < 2 * count; i += 2) plane.setLanes(i, unproject(lens, pixels[i], pixels[i + 1]));
}

export function unprojectMixedPixels(lenses: Lens, lensOfPixel: I32s, count: i32, points: F64s): void {
  for (let i = 0; i < count; i++) {
    points.setLanes(2 * i, unproject(lenses.at(lensOfPixel[i]), points[2 * i], points[2 * i + 1]));
  }
}
