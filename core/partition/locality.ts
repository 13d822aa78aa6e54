import { DisjointSets } from '../graph/disjoint-sets.ts';
import type { WeightedGraph } from '../graph/graph.ts';
import { groupBy, membersOf, range } from '../numeric/arrays.ts';
import { contactGraph } from './contacts.ts';

/**
 * An order of the nodes in which every run is a compact part of the graph, like a space-filling curve without
 * coordinates. Groups pair up with their closest neighbours, level by level, and the order reads off that tree.
 */
export function localityOrder(
  graph: WeightedGraph,
  sizes: Float64Array = new Float64Array(graph.nodeCount).fill(1),
): Uint32Array {
  if (graph.first.length === 0) return range(graph.nodeCount);
  const { first, second } = graph;
  const closeness = graph.weight.map((weight, edge) => weight / (sizes[first[edge]] * sizes[second[edge]]));
  const closestFirst = range(first.length).sort((a, b) => closeness[b] - closeness[a] || a - b);
  const sets = new DisjointSets(graph.nodeCount);
  const isPaired = new Uint8Array(graph.nodeCount);
  const best = new Float64Array(graph.nodeCount);
  // A node whose near neighbours are all taken joins one of their pairs instead of pairing with a distant node.
  for (const mayJoinPair of [false, true]) {
    for (const edge of closestFirst) {
      const [a, b] = [first[edge], second[edge]];
      best[a] ||= closeness[edge];
      best[b] ||= closeness[edge];
      const isFree = !isPaired[a] && !isPaired[b] && 4 * closeness[edge] >= Math.max(best[a], best[b]);
      if (mayJoinPair ? isPaired[a] && isPaired[b] : !isFree) continue;
      sets.join(a, b);
      isPaired[a] = isPaired[b] = 1;
    }
  }
  const labelling = sets.labels();
  const groupSizes = new Float64Array(labelling.count);
  labelling.label.forEach((group, node) => (groupSizes[group] += sizes[node]));
  const groups = groupBy(labelling.label, labelling.count);
  const order = new Uint32Array(graph.nodeCount);
  let at = 0;
  for (const group of localityOrder(contactGraph(graph, labelling), groupSizes)) {
    for (const node of membersOf(groups, group)) order[at++] = node;
  }
  return order;
}
