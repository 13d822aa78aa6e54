import { Lens, pixelByPlane, project } from './lens';
import { F64s, I32s } from './pointers';
import { sumOfLanes } from './vectors';

/** After `Views.projectPoint`: the pixel's derivatives by the point's three coordinates. */
export const pixelByPoint = changetype<F64s>(memory.data(6 * 8, 16));
/** After `Views.projectPoint`: the point as (u, v, depth), where u and v lie on the camera's plane z = 1. */
export const inCamera = changetype<F64s>(memory.data(4 * 8, 16));

@unmanaged
export class Views {
  /** Per image, the rotation matrix camFromWorld row by row, then the centre. */
  frames: F64s;
  cameraOfImage: I32s;
  lenses: Lens;

  @inline
  frame(image: i32): F64s {
    return this.frames.from(12 * image);
  }

  @inline
  lens(image: i32): Lens {
    return this.lenses.at(this.cameraOfImage[image]);
  }

  @inline
  projectPoint(image: i32, point: F64s): v128 {
    const frame = this.frame(image);
    const x = point[0] - frame[9];
    const y = point[1] - frame[10];
    const z = point[2] - frame[11];
    const depth = frame[6] * x + frame[7] * y + frame[8] * z;
    const inverseDepth = 1 / depth;
    const u = (frame[0] * x + frame[1] * y + frame[2] * z) * inverseDepth;
    const v = (frame[3] * x + frame[4] * y + frame[5] * z) * inverseDepth;
    inCamera[0] = u;
    inCamera[1] = v;
    inCamera[2] = depth;
    const pixel = project(this.lens(image), u, v);
    const byX = f64x2.mul(pixelByPlane.lanes(0), f64x2.splat(inverseDepth));
    const byY = f64x2.mul(pixelByPlane.lanes(2), f64x2.splat(inverseDepth));
    const byZ = f64x2.add(f64x2.mul(byX, f64x2.splat(-u)), f64x2.mul(byY, f64x2.splat(-v)));
    pixelByPoint.setLanes(0, Lanes.combine(byX, frame[0], byY, frame[3], byZ, frame[6]));
    pixelByPoint.setLanes(2, Lanes.combine(byX, frame[1], byY, frame[4], byZ, frame[7]));
    pixelByPoint.setLanes(4, Lanes.combine(byX, frame[2], byY, frame[5], byZ, frame[8]));
    return pixel;
  }
}

export class Lanes {
  @inline
  static combine(a: v128, byA: f64, b: v128, byB: f64, c: v128, byC: f64): v128 {
    const partial = f64x2.add(f64x2.mul(a, f64x2.splat(byA)), f64x2.mul(b, f64x2.splat(byB)));
    return f64x2.add(partial, f64x2.mul(c, f64x2.splat(byC)));
  }

  @inline
  static dot(a: v128, b: v128): f64 {
    return sumOfLanes(f64x2.mul(a, b));
  }

  /** Pixel `index` of a list of 32-bit pairs. */
  @inline
  static pixel(pixels: usize, index: i32): v128 {
    return f64x2.promote_low_f32x4(v128.load64_zero(pixels + ((<usize>index) << 3)));
  }
}
