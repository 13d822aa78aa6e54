import { edgesByNode, inducedSubgraph, selectEdges, selectViews } from '../../core/graph/graph.ts';
import { corroboratedEdges } from '../../core/graph/triangles.ts';
import { gather, groupCount, groupsOf, indicesWhere, membersOf, range } from '../../core/numeric/arrays.ts';
import { between } from '../../core/numeric/runs.ts';
import { partitionGraph } from '../../core/partition/communities.ts';
import { growClusters as grow } from '../../core/partition/overlap.ts';
import { CLUSTER_INPUT, CLUSTERS, ROTATIONS } from '../artifacts/motion.ts';
import { PAIR_GEOMETRY } from '../artifacts/pairs.ts';
import { SCENES, type Stage } from '../stage.ts';
import { mapConcurrently } from '../store/store.ts';

export const growClusters: Stage = {
  title: 'Growing overlapping clusters',
  phase: 'motion',
  datasets: SCENES,
  async run(workspace, { random }) {
    const [{ graph, matched }, { camFromWorld, isInlier }] = await Promise.all([
      workspace.load(PAIR_GEOMETRY),
      workspace.load(ROTATIONS),
    ]);
    const hasDirection = (edge: number): boolean => graph.direction.subarray(3 * edge, 3 * edge + 3).some(Boolean);
    const consistent = indicesWhere(
      isInlier.length,
      (edge) => isInlier[edge] === 1 && (!!matched || hasDirection(edge)),
    );
    const trusted = gather(consistent, corroboratedEdges(selectEdges(graph, consistent)));
    const trustedGraph = selectEdges(graph, trusted);
    const grown = grow(trustedGraph, partitionGraph(trustedGraph, workspace.job.options.maxClusterSize, random));
    const clusters = between(0, groupCount(grown))
      .map((cluster) => membersOf(grown, cluster).sort())
      .filter((images) => images.length > 1);

    // One false pair would weld two streets' tracks together, while averaging directions weighs each edge for itself.
    const offered = matched ? trusted : range(isInlier.length);
    const offeredGraph = selectEdges(graph, offered);
    const incident = edgesByNode(offeredGraph);
    await mapConcurrently(clusters, (images, cluster) => {
      const { edges: places, ...local } = inducedSubgraph(offeredGraph, incident, images);
      const edges = gather(offered, places);
      const input = {
        images,
        camFromWorld: gather(camFromWorld, images, 4),
        graph: { ...selectViews(graph, edges), ...local },
        matched: matched && { pairs: gather(matched.pairs, edges), parallaxDeg: gather(matched.parallaxDeg, edges) },
      };
      return workspace.save(CLUSTER_INPUT, input, cluster);
    });
    await workspace.save(CLUSTERS, groupsOf(clusters));
  },
};
