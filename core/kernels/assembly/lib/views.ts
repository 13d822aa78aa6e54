import { Lens, pixelByPlane } from './lens';
import { F64s, I32s } from './pointers';
import { sumOfLanes } from './vectors';

/** After `Views.projectPoint`: the pixel's derivatives by the point's three coordinates. */
export const pixelByPoint = changetype<F64s>(memory.data(6 * 8, 16));
/** After any projection: the point as (u, v, 1 / depth), where u and v lie on the camera's plane z = 1. */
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

  /** Sets `inCamera`. */
  @inline
  lookAt(image: i32, point: F64s): void {
    const frame = this.frame(image);
    const x = point[0] - frame[9];
    const y = point[1] - frame[10];
    const z = point[2] - frame[11];
    const inverseDepth = 1 / (frame[6] * x + frame[7] * y + frame[8] * z);
    inCamera[0] = (frame[0] * x + frame[1] * y + frame[2] * z) * inverseDepth;
    inCamera[1] = (frame[3] * x + frame[4] * y + frame[5] * z) * inverseDepth;
    inCamera[2] = inverseDepth;
  }

  @inline
  pixelOf(image: i32, point: F64s): v128 {
    this.lookAt(image, point);
    return this.lens(image).pixel(inCamera[0], inCamera[1]);
  }

  /** As `pixelOf`, with the derivatives. */
  @inline
  projectPoint(image: i32, point: F64s): v128 {
    this.lookAt(image, point);
    const frame = this.frame(image);
    const u = inCamera[0];
    const v = inCamera[1];
    const inverseDepth = inCamera[2];
    const pixel = this.lens(image).project(u, v);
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
