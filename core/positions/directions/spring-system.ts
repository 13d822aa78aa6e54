import type { Graph } from '../../graph/graph.ts';
import { findBlock, patternOfPairs, type BlockPattern } from '../../linear/block-matrix.ts';
import { planCholesky, solveByCholesky, type CholeskyPlan } from '../../linear/cholesky.ts';

/** Each edge resists a change of its baseline by the matrix `stiffness * (I - axis * transpose(axis))`. */
export interface Springs {
  stiffness: Float64Array;
  /** Three values per edge; shorter than 1. */
  axes: Float64Array;
}

/** Denser graphs are well conditioned and fill their factor, so even planning one is a waste. */
const MAX_EDGES_PER_NODE_TO_FACTOR = 30;
const MAX_FLOPS_PER_EDGE = 1e5;
const MAX_ITERATIONS = 25;
const TOLERANCE = 1e-2;
/** A faint spring from each node to where it is, as a share of its edges' stiffness, fixes the free shift. */
const GROUNDING = 1e-9;

/** Finds the displacements that balance given forces: by Cholesky where that is cheap, else by conjugate gradients. */
export function springSolver(graph: Graph): (springs: Springs, forces: Float64Array) => Float64Array | undefined {
  if (graph.first.length <= MAX_EDGES_PER_NODE_TO_FACTOR * graph.nodeCount) {
    const pattern = patternOfPairs(new Uint8Array(graph.nodeCount).fill(3), graph.first, graph.second);
    const plan = planCholesky(pattern);
    if (plan.flops <= MAX_FLOPS_PER_EDGE * graph.first.length)
      return (springs, forces) => solveDirectly(graph, pattern, plan, springs, forces);
  }
  return (springs, forces) => solveIteratively(graph, springs, forces);
}

function addSpring(
  blocks: Float64Array,
  block: number,
  { stiffness, axes }: Springs,
  edge: number,
  sign: number,
): void {
  const factor = sign * stiffness[edge];
  for (let i = 0; i < 3; i++) {
    blocks[9 * block + 4 * i] += factor;
    for (let j = 0; j < 3; j++) blocks[9 * block + 3 * i + j] -= factor * axes[3 * edge + i] * axes[3 * edge + j];
  }
}

function diagonalBlocks(graph: Graph, springs: Springs): Float64Array {
  const blocks = new Float64Array(9 * graph.nodeCount);
  for (let edge = 0; edge < graph.first.length; edge++) {
    addSpring(blocks, graph.first[edge], springs, edge, 1);
    addSpring(blocks, graph.second[edge], springs, edge, 1);
  }
  for (let at = 0; at < blocks.length; at += 9) {
    const grounding = GROUNDING * (blocks[at] + blocks[at + 4] + blocks[at + 8]) || 1;
    for (let k = 0; k < 9; k += 4) blocks[at + k] += grounding;
  }
  return blocks;
}

function solveDirectly(
  graph: Graph,
  pattern: BlockPattern,
  plan: CholeskyPlan,
  springs: Springs,
  forces: Float64Array,
): Float64Array | undefined {
  const values = new Float64Array(9 * pattern.columns.length);
  const diagonal = diagonalBlocks(graph, springs);
  for (let node = 0; node < graph.nodeCount; node++)
    values.set(diagonal.subarray(9 * node, 9 * node + 9), 9 * pattern.rowStart[node]);
  graph.first.forEach((first, edge) => {
    const second = graph.second[edge];
    addSpring(values, findBlock(pattern, Math.min(first, second), Math.max(first, second)), springs, edge, -1);
  });
  return solveByCholesky({ ...pattern, values }, forces, plan);
}

function solveIteratively(graph: Graph, springs: Springs, forces: Float64Array): Float64Array {
  const inverses = diagonalBlocks(graph, springs);
  for (let at = 0; at < inverses.length; at += 9) invertSymmetric(inverses.subarray(at, at + 9));
  const [solution, preconditioned, search, response] = [0, 1, 2, 3].map(() => new Float64Array(forces.length));
  const residual = forces.slice();
  let initial = 0;
  let previous = Infinity;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    multiplyBlocks(inverses, residual, preconditioned);
    const size = innerProduct(residual, preconditioned);
    initial ||= size;
    if (size <= TOLERANCE ** 2 * initial) break;
    for (let i = 0; i < search.length; i++) search[i] = preconditioned[i] + (size / previous) * search[i];
    pull(graph, springs, search, response);
    const length = size / innerProduct(search, response);
    for (let i = 0; i < search.length; i++) {
      solution[i] += length * search[i];
      residual[i] -= length * response[i];
    }
    previous = size;
  }
  return solution;
}

/** The forces that it takes to hold the nodes at `moves`. */
function pull({ first, second }: Graph, { stiffness, axes }: Springs, moves: Float64Array, forces: Float64Array): void {
  forces.fill(0);
  for (let edge = 0; edge < first.length; edge++) {
    const a = 3 * first[edge];
    const b = 3 * second[edge];
    const at = 3 * edge;
    const x = moves[b] - moves[a];
    const y = moves[b + 1] - moves[a + 1];
    const z = moves[b + 2] - moves[a + 2];
    const along = axes[at] * x + axes[at + 1] * y + axes[at + 2] * z;
    const forceX = stiffness[edge] * (x - along * axes[at]);
    const forceY = stiffness[edge] * (y - along * axes[at + 1]);
    const forceZ = stiffness[edge] * (z - along * axes[at + 2]);
    forces[a] -= forceX;
    forces[a + 1] -= forceY;
    forces[a + 2] -= forceZ;
    forces[b] += forceX;
    forces[b + 1] += forceY;
    forces[b + 2] += forceZ;
  }
}

function invertSymmetric(block: Float64Array): void {
  const [a, b, c, , d, e, , , f] = block;
  const [xx, xy, xz, yy, yz, zz] = [
    d * f - e * e,
    c * e - b * f,
    b * e - c * d,
    a * f - c * c,
    b * c - a * e,
    a * d - b * b,
  ];
  const determinant = a * xx + b * xy + c * xz;
  block.set([xx, xy, xz, xy, yy, yz, xz, yz, zz].map((cofactor) => cofactor / determinant));
}

function multiplyBlocks(blocks: Float64Array, vector: Float64Array, product: Float64Array): void {
  for (let row = 0; row < vector.length; row++) {
    const at = row - (row % 3);
    product[row] =
      blocks[3 * row] * vector[at] + blocks[3 * row + 1] * vector[at + 1] + blocks[3 * row + 2] * vector[at + 2];
  }
}

function innerProduct(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}
