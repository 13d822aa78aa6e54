import { indicesWhere } from '../numeric/arrays.ts';
import { edgesByNode, otherEnd, type Graph } from './graph.ts';

/** A node with this many edges in triangles has a known neighbourhood. */
const SETTLED_EDGES = 3;

/**
 * All edges but those that close no triangle although both their ends have known neighbourhoods. Such an edge joins
 * two places that nothing else says are near, as repeated facades do. Chains, which have no triangles, stay whole.
 */
export function corroboratedEdges(graph: Graph): Uint32Array {
  const { start, members } = edgesByNode(graph);
  const isInTriangle = new Uint8Array(graph.first.length);
  const edgesInTriangles = new Uint32Array(graph.nodeCount);
  const neighbourOf = new Int32Array(graph.nodeCount).fill(-1);
  for (let node = 0; node < graph.nodeCount; node++) {
    const edges = members.subarray(start[node], start[node + 1]);
    for (const edge of edges) neighbourOf[otherEnd(graph, edge, node)] = node;
    for (const edge of edges) {
      const other = graph.second[edge];
      for (let k = start[other]; other !== node && !isInTriangle[edge] && k < start[other + 1]; k++) {
        if (neighbourOf[otherEnd(graph, members[k], other)] !== node) continue;
        isInTriangle[edge] = 1;
        edgesInTriangles[node]++;
        edgesInTriangles[other]++;
      }
    }
  }
  const isSettled = (node: number): boolean => edgesInTriangles[node] >= SETTLED_EDGES;
  return indicesWhere(
    graph.first.length,
    (edge) => isInTriangle[edge] === 1 || !isSettled(graph.first[edge]) || !isSettled(graph.second[edge]),
  );
}
