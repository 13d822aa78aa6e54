import { compose, IDENTITY, normalize, rotationAt, rotationDistanceRad } from '../geometry/rotation.ts';
import type { Labelling } from '../graph/disjoint-sets.ts';
import { otherEnd } from '../graph/graph.ts';
import { groupBy, membersOf, range, type Groups } from '../numeric/arrays.ts';
import { sum } from '../numeric/statistics.ts';
import type { MeasuredGraph } from '../partition/hierarchy.ts';
import { consistentBlocks } from './blocks.ts';
import { votesOnPiece } from './piece-votes.ts';
import { edgeErrorsRad } from './residuals.ts';
import { supportFor, voteRotation } from './voting.ts';

const MAX_SWEEPS = 4;
/** Support must grow by this factor, so that a tie between two lone edges moves nothing. */
const MIN_GAIN = 1.05;

/**
 * Moves single nodes, then whole blocks that hang on the rest by one edge or none, to where their edges give them most
 * support. Local optimisation cannot make such jumps. Each one lowers the Geman-McClure loss. Works in place.
 */
export function revoteStrays(graph: MeasuredGraph, incident: Groups, frames: Float64Array, scaleRad: number): void {
  const singles = { label: range(graph.nodeCount), count: graph.nodeCount };
  const isUnsettled = new Uint8Array(graph.nodeCount).fill(1);
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    const blocks = consistentBlocks(graph, incident, edgeErrorsRad(graph, frames), scaleRad).labels();
    const state = { graph, incident, frames, scaleRad, isUnsettled };
    revotePieces(state, blocks, 2);
    revotePieces(state, singles, 1);
    if (!isUnsettled.includes(1)) return;
  }
}

interface Revote {
  graph: MeasuredGraph;
  incident: Groups;
  frames: Float64Array;
  scaleRad: number;
  /** Whether a node's votes have changed since it was last looked at. */
  isUnsettled: Uint8Array;
}

function revotePieces(state: Revote, pieces: Labelling, minSize: number): void {
  const { graph, incident, frames, scaleRad, isUnsettled } = state;
  const members = groupBy(pieces.label, pieces.count);
  for (let piece = 0; piece < pieces.count; piece++) {
    const nodes = membersOf(members, piece);
    if (nodes.length < minSize || 2 * nodes.length > graph.nodeCount) continue;
    if (nodes.length === 1) {
      if (!isUnsettled[nodes[0]]) continue;
      isUnsettled[nodes[0]] = 0;
    }
    const edges = nodes.length === 1 ? membersOf(incident, nodes[0]) : boundaryEdges(state, pieces, nodes);
    const votes = votesOnPiece(graph, { pieces, frames }, piece, edges);
    const present = supportFor(IDENTITY, votes, scaleRad);
    if (2 * present >= sum(votes.weight)) continue;
    const { rotation, support } = voteRotation(votes, scaleRad);
    if (support < MIN_GAIN * present) continue;
    for (const node of nodes) frames.set(normalize(compose(rotationAt(frames, node), rotation)), 4 * node);
    if (rotationDistanceRad(rotation, IDENTITY) < scaleRad) continue;
    for (const edge of edges) isUnsettled[graph.first[edge]] = isUnsettled[graph.second[edge]] = 1;
  }
}

function boundaryEdges({ graph, incident }: Revote, { label }: Labelling, nodes: Uint32Array): Uint32Array {
  const edges: number[] = [];
  for (const node of nodes) {
    for (const edge of membersOf(incident, node)) {
      if (label[otherEnd(graph, edge, node)] !== label[node]) edges.push(edge);
    }
  }
  return Uint32Array.from(edges);
}
