// Passes over the edges of a graph of relative rotations. Quaternions are (w, x, y, z).
import { F64s, I32s } from './lib/pointers';

/**
 * Per edge, the rotation `inverse(frames[second]) * measured * frames[first]`, as twice its vector part with the sign
 * that makes its scalar part positive. For small angles that is the rotation vector, in the world's axes.
 */
export function rotationResiduals(
  edgeCount: i32,
  first: I32s,
  second: I32s,
  measurements: F64s,
  frames: F64s,
  residuals: F64s,
): void {
  for (let edge = 0; edge < edgeCount; edge++) {
    const m = measurements.from(4 * edge);
    const a = frames.from(4 * first[edge]);
    const b = frames.from(4 * second[edge]);
    const w = m[0] * a[0] - m[1] * a[1] - m[2] * a[2] - m[3] * a[3];
    const x = m[0] * a[1] + m[1] * a[0] + m[2] * a[3] - m[3] * a[2];
    const y = m[0] * a[2] - m[1] * a[3] + m[2] * a[0] + m[3] * a[1];
    const z = m[0] * a[3] + m[1] * a[2] - m[2] * a[1] + m[3] * a[0];
    const factor = copysign<f64>(2, b[0] * w + b[1] * x + b[2] * y + b[3] * z);
    const residual = residuals.from(3 * edge);
    residual[0] = factor * (b[0] * x - b[1] * w - b[2] * z + b[3] * y);
    residual[1] = factor * (b[0] * y + b[1] * z - b[2] * w - b[3] * x);
    residual[2] = factor * (b[0] * z - b[1] * y + b[2] * x - b[3] * w);
  }
}

/** Writes each edge's Geman-McClure weight, and adds its weighted residual to the `pull` on its two nodes. */
export function weighRotationResiduals(
  edgeCount: i32,
  first: I32s,
  second: I32s,
  weight: F64s,
  residuals: F64s,
  scale: f64,
  robustWeight: F64s,
  pull: F64s,
): void {
  const scaleSquared = scale * scale;
  for (let edge = 0; edge < edgeCount; edge++) {
    const r = residuals.from(3 * edge);
    const agreement = scaleSquared / (scaleSquared + r[0] * r[0] + r[1] * r[1] + r[2] * r[2]);
    const robust = weight[edge] * agreement * agreement;
    robustWeight[edge] = robust;
    const xy = f64x2.mul(r.lanes(0), f64x2.splat(robust));
    const z = r[2] * robust;
    const a = pull.from(3 * first[edge]);
    const b = pull.from(3 * second[edge]);
    a.setLanes(0, f64x2.sub(a.lanes(0), xy));
    a[2] -= z;
    b.setLanes(0, f64x2.add(b.lanes(0), xy));
    b[2] += z;
  }
}

/** Adds the weighted graph Laplacian times `x` to `product`. Both have three values per node. */
export function addLaplacianProduct(
  edgeCount: i32,
  first: I32s,
  second: I32s,
  weight: F64s,
  x: F64s,
  product: F64s,
): void {
  for (let edge = 0; edge < edgeCount; edge++) {
    const i = 3 * first[edge];
    const j = 3 * second[edge];
    const xy = f64x2.mul(f64x2.sub(x.lanes(i), x.lanes(j)), weight.splat(edge));
    const z = (x[i + 2] - x[j + 2]) * weight[edge];
    product.setLanes(i, f64x2.add(product.lanes(i), xy));
    product[i + 2] += z;
    product.setLanes(j, f64x2.sub(product.lanes(j), xy));
    product[j + 2] -= z;
  }
}

/** Adds each node's edge weights to `degree`, and finds the neighbour across its heaviest edge. `heaviest` starts at 0. */
export function surveyNeighbours(
  edgeCount: i32,
  first: I32s,
  second: I32s,
  weight: F64s,
  degree: F64s,
  heaviest: F64s,
  neighbour: I32s,
): void {
  for (let edge = 0; edge < edgeCount; edge++) {
    const a = first[edge];
    const b = second[edge];
    const w = weight[edge];
    degree[a] += w;
    degree[b] += w;
    if (w > heaviest[a]) {
      heaviest[a] = w;
      neighbour[a] = b;
    }
    if (w > heaviest[b]) {
      heaviest[b] = w;
      neighbour[b] = a;
    }
  }
}

/** Renames the edges' ends by `label`, in place, and drops those that become loops. Returns how many are left. */
export function contractEdges(edgeCount: i32, first: I32s, second: I32s, weight: F64s, label: I32s): i32 {
  let kept = 0;
  for (let edge = 0; edge < edgeCount; edge++) {
    const a = label[first[edge]];
    const b = label[second[edge]];
    first[kept] = a;
    second[kept] = b;
    weight[kept] = weight[edge];
    kept += i32(a != b);
  }
  return kept;
}

/** Adds each node's three `values` to those of its aggregate, then divides them by its degree. */
export function restrictToAggregates(nodeCount: i32, label: I32s, values: F64s, coarse: F64s, degree: F64s): void {
  for (let node = 0; node < nodeCount; node++) {
    const own = values.from(3 * node);
    const total = coarse.from(3 * label[node]);
    total.setLanes(0, f64x2.add(total.lanes(0), own.lanes(0)));
    total[2] += own[2];
    const inverse = degree[node] > 0 ? 1 / degree[node] : 0;
    own.setLanes(0, f64x2.mul(own.lanes(0), f64x2.splat(inverse)));
    own[2] *= inverse;
  }
}

/** Adds the three values of each node's aggregate to its own. */
export function addFromAggregates(nodeCount: i32, label: I32s, values: F64s, coarse: F64s): void {
  for (let node = 0; node < nodeCount; node++) {
    const own = values.from(3 * node);
    const shared = coarse.from(3 * label[node]);
    own.setLanes(0, f64x2.add(own.lanes(0), shared.lanes(0)));
    own[2] += shared[2];
  }
}
