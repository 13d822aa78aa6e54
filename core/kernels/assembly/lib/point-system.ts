import { F64s } from './pointers';
import { sumOfLanes } from './vectors';

/** The 3 by 3 normal equations of one point. Sums are kept per lane, that is per pixel axis, until `factor`. */
@unmanaged
export class PointSystem {
  xx: v128;
  xy: v128;
  xz: v128;
  yy: v128;
  yz: v128;
  zz: v128;
  gx: v128;
  gy: v128;
  gz: v128;
  // The inverse of the Cholesky factor L, and h = inverse(L) * gradient.
  m00: f64;
  m10: f64;
  m11: f64;
  m20: f64;
  m21: f64;
  m22: f64;
  h0: f64;
  h1: f64;
  h2: f64;

  @inline
  reset(): void {
    this.xx = this.xy = this.xz = this.yy = this.yz = this.zz = this.gx = this.gy = this.gz = f64x2.splat(0);
  }

  /** Adds two residuals with their derivatives by x, y and z. */
  @inline
  add(jacobian: F64s, residual: v128, weight: f64): void {
    const x = jacobian.lanes(0);
    const y = jacobian.lanes(2);
    const z = jacobian.lanes(4);
    const wx = f64x2.mul(x, f64x2.splat(weight));
    const wy = f64x2.mul(y, f64x2.splat(weight));
    const wz = f64x2.mul(z, f64x2.splat(weight));
    this.xx = f64x2.add(this.xx, f64x2.mul(wx, x));
    this.xy = f64x2.add(this.xy, f64x2.mul(wx, y));
    this.xz = f64x2.add(this.xz, f64x2.mul(wx, z));
    this.yy = f64x2.add(this.yy, f64x2.mul(wy, y));
    this.yz = f64x2.add(this.yz, f64x2.mul(wy, z));
    this.zz = f64x2.add(this.zz, f64x2.mul(wz, z));
    this.gx = f64x2.add(this.gx, f64x2.mul(wx, residual));
    this.gy = f64x2.add(this.gy, f64x2.mul(wy, residual));
    this.gz = f64x2.add(this.gz, f64x2.mul(wz, residual));
  }

  /** Adds a pull towards a place, given with a weight for each axis. Returns its weighted squares. */
  addAnchor(anchor: F64s, point: F64s): f64 {
    const x = point[0] - anchor[0];
    const y = point[1] - anchor[1];
    const z = point[2] - anchor[2];
    this.xx = f64x2.add(this.xx, f64x2(anchor[3], 0));
    this.yy = f64x2.add(this.yy, f64x2(anchor[4], 0));
    this.zz = f64x2.add(this.zz, f64x2(anchor[5], 0));
    this.gx = f64x2.add(this.gx, f64x2(anchor[3] * x, 0));
    this.gy = f64x2.add(this.gy, f64x2(anchor[4] * y, 0));
    this.gz = f64x2.add(this.gz, f64x2(anchor[5] * z, 0));
    return anchor[3] * x * x + anchor[4] * y * y + anchor[5] * z * z;
  }

  /** Factors the system with its diagonal scaled by `1 + damping`. A direction that nothing determines is held. */
  factor(damping: f64): void {
    const xx = sumOfLanes(this.xx) * (1 + damping);
    const yy = sumOfLanes(this.yy) * (1 + damping);
    const zz = sumOfLanes(this.zz) * (1 + damping);
    const floor = 1e-14 * (xx + yy + zz);
    const m00 = xx > floor ? 1 / Math.sqrt(xx) : 0;
    const l10 = sumOfLanes(this.xy) * m00;
    const l20 = sumOfLanes(this.xz) * m00;
    const pivot1 = yy - l10 * l10;
    const m11 = pivot1 > floor ? 1 / Math.sqrt(pivot1) : 0;
    const l21 = (sumOfLanes(this.yz) - l20 * l10) * m11;
    const pivot2 = zz - l20 * l20 - l21 * l21;
    const m22 = pivot2 > floor ? 1 / Math.sqrt(pivot2) : 0;
    this.m00 = m00;
    this.m11 = m11;
    this.m22 = m22;
    this.m10 = -l10 * m00 * m11;
    this.m21 = -l21 * m11 * m22;
    this.m20 = -(l20 * m00 + l21 * this.m10) * m22;
    const gx = sumOfLanes(this.gx);
    const gy = sumOfLanes(this.gy);
    this.h0 = m00 * gx;
    this.h1 = this.m10 * gx + m11 * gy;
    this.h2 = this.m20 * gx + this.m21 * gy + m22 * sumOfLanes(this.gz);
  }

  /** After `factor`: by how much the step would lower half the sum of squares. */
  @inline
  get gain(): f64 {
    return (this.h0 * this.h0 + this.h1 * this.h1 + this.h2 * this.h2) / 2;
  }

  /** After `factor`: moves the point by the Gauss-Newton step. */
  @inline
  step(point: F64s): void {
    point[0] -= this.m00 * this.h0 + this.m10 * this.h1 + this.m20 * this.h2;
    point[1] -= this.m11 * this.h1 + this.m21 * this.h2;
    point[2] -= this.m22 * this.h2;
  }
}

export const pointSystem = changetype<PointSystem>(memory.data(offsetof<PointSystem>(), 16));
