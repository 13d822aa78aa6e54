// Conjugate gradients on a graph Laplacian. The preconditioner is additive and multilevel (Bramble, Pasciak and Xu
// 1990) over aggregates of heavily joined nodes. It needs only each aggregate's cut weight, so it costs little on dense
// graphs, and it moves whole streets at once where a diagonal one would need an iteration for every camera along them.
import type { WeightedGraph } from '../graph/graph.ts';
import { withHeap, type Heap } from '../kernels/heap.ts';
import { bindKernels } from '../kernels/kernels.ts';

type Edges = [count: number, first: Uint32Array, second: Uint32Array, weight: Float64Array];

const kernels = bindKernels<{
  addLaplacianProduct(...args: [...Edges, x: Float64Array, product: Float64Array]): void;
  surveyNeighbours(...args: [...Edges, degree: Float64Array, heaviest: Float64Array, neighbour: Int32Array]): void;
  contractEdges(...args: [...Edges, label: Int32Array]): number;
}>();

const MAX_ITERATIONS = 500;
/** Added to the diagonal, as a share of it, so that rounding errors cannot grow along the null space. */
const DAMPING = 1e-12;

interface Level {
  degree: Float64Array;
  /** Each node's aggregate in the next level; -1 for a node without edges. */
  parent: Int32Array;
  /** Scratch space, three values per node. */
  values: Float64Array;
}

/**
 * A solution of `L x = rhs`, with three values per node, whose preconditioned residual has shrunk by `tolerance`.
 * `rhs` must sum to zero over each connected component, and the weights must be positive.
 */
export function solveLaplacian(graph: WeightedGraph, rhs: Float64Array, tolerance: number): Float64Array {
  const x = new Float64Array(rhs.length);
  if (graph.first.length === 0) return x;
  const levels = withHeap((heap) => aggregateLevels(graph, heap));
  const { degree, values: preconditioned } = levels[0];
  return withHeap((heap) => {
    const edges: Edges = [
      graph.first.length,
      heap.share(graph.first),
      heap.share(graph.second),
      heap.share(graph.weight),
    ];
    const residual = rhs.slice();
    const direction = heap.f64(rhs.length);
    const product = heap.f64(rhs.length);
    let energy = precondition(levels, residual);
    const target = energy * tolerance ** 2;
    direction.set(preconditioned);
    for (let iteration = 0; iteration < MAX_ITERATIONS && energy > target; iteration++) {
      for (let i = 0; i < x.length; i++) product[i] = DAMPING * degree[(i / 3) | 0] * direction[i];
      kernels.addLaplacianProduct(...edges, direction, product);
      const step = energy / innerProduct(direction, product);
      for (let i = 0; i < x.length; i++) {
        x[i] += step * direction[i];
        residual[i] -= step * product[i];
      }
      const previous = energy;
      energy = precondition(levels, residual);
      const carried = energy / previous;
      for (let i = 0; i < x.length; i++) direction[i] = preconditioned[i] + carried * direction[i];
    }
    return x;
  });
}

function aggregateLevels(graph: WeightedGraph, heap: Heap): Level[] {
  const columns = [heap.copy(graph.first), heap.copy(graph.second), heap.copy(graph.weight)] as const;
  const levels: Level[] = [];
  for (let nodeCount = graph.nodeCount, edgeCount = graph.first.length; edgeCount > 0;) {
    const degree = heap.f64(nodeCount);
    const neighbour = heap.i32(nodeCount).fill(-1);
    kernels.surveyNeighbours(edgeCount, ...columns, degree, heap.f64(nodeCount), neighbour);
    const { parent, count } = aggregate(neighbour);
    levels.push({ degree: degree.slice(), parent, values: new Float64Array(3 * nodeCount) });
    edgeCount = kernels.contractEdges(edgeCount, ...columns, heap.copy(parent));
    nodeCount = count;
  }
  return levels;
}

/** Pairs nodes with their heaviest neighbours, then lets the rest join those pairs, which keeps aggregates compact. */
function aggregate(neighbour: Int32Array): { parent: Int32Array; count: number } {
  const parent = new Int32Array(neighbour.length).fill(-1);
  let count = 0;
  for (let node = 0; node < parent.length; node++) {
    const other = neighbour[node];
    if (other >= 0 && parent[node] < 0 && parent[other] < 0) parent[node] = parent[other] = count++;
  }
  for (let node = 0; node < parent.length; node++) {
    if (neighbour[node] >= 0 && parent[node] < 0) parent[node] = parent[neighbour[node]];
  }
  return { parent, count };
}

/** Leaves the preconditioned residual in the finest level's `values`, and returns its product with `residual`. */
function precondition(levels: Level[], residual: Float64Array): number {
  levels[0].values.set(residual);
  applyLevel(levels, 0);
  return innerProduct(residual, levels[0].values);
}

function applyLevel(levels: Level[], depth: number): void {
  const { degree, parent, values } = levels[depth];
  const coarse = levels.at(depth + 1)?.values.fill(0);
  for (let node = 0; node < parent.length; node++) {
    const inverse = parent[node] < 0 ? 0 : 1 / degree[node];
    for (let axis = 0; axis < 3; axis++) {
      if (coarse && parent[node] >= 0) coarse[3 * parent[node] + axis] += values[3 * node + axis];
      values[3 * node + axis] *= inverse;
    }
  }
  if (!coarse) return;
  applyLevel(levels, depth + 1);
  for (let node = 0; node < parent.length; node++) {
    if (parent[node] < 0) continue;
    for (let axis = 0; axis < 3; axis++) values[3 * node + axis] += coarse[3 * parent[node] + axis];
  }
}

function innerProduct(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}
