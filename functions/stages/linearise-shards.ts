import { runShardRound } from '../../core/bundle/descent.ts';
import { sampleErrorsPx } from '../../core/bundle/noise.ts';
import { Shard } from '../../core/bundle/shard.ts';
import { withHeap } from '../../core/kernels/heap.ts';
import { compactImages, type Cloud } from '../../core/tracks/tracks.ts';
import { triangulate } from '../../core/tracks/triangulate.ts';
import {
  GIVEN_CLOUD,
  loadCloud,
  PASS_PATTERN,
  PASS_TRACKS,
  POSITIONS,
  SYSTEM,
  TRACKS,
  type BundleState,
} from '../artifacts/bundle.ts';
import { loadBundleState, objectiveOf } from '../bundle-state.ts';
import { MODELS, WITH_MATCHES, type Stage } from '../stage.ts';
import type { Workspace } from '../workspace.ts';

/** One point in this many has its errors sent along, to measure the noise. */
const ERROR_SAMPLE_STEP = 32;

export const lineariseShards: Stage = {
  title: 'Bundle adjustment: shards',
  phase: 'bundle',
  datasets: [...WITH_MATCHES, ...MODELS],
  async plan(workspace, round) {
    const { descent, shardCount } = await loadBundleState(workspace, round);
    return descent.isDone ? 0 : shardCount;
  },
  async run(workspace, { round, index: shard }) {
    const state = await loadBundleState(workspace, round);
    const beginsPass = state.passRound === round;
    const cloud = await (beginsPass ? choosePoints : loadCloud)(workspace, state, shard);
    const { unknowns, options } = objectiveOf(workspace, state);
    const { positions, system } = withHeap((heap) => {
      const own = new Shard(heap, cloud, state.descent.views.cameraOfImage, unknowns);
      return { system: runShardRound(own, state.descent, options), positions: own.positions.slice() };
    });
    if (beginsPass) {
      const { rowStart, columns } = system.matrix;
      const pattern = {
        blocks: system.blocks,
        matrix: { rowStart, columns },
        observationCounts: countObservations(cloud),
      };
      await workspace.save(PASS_TRACKS, cloud.tracks, round, shard);
      await workspace.save(PASS_PATTERN, pattern, round, shard);
    }
    const errorsPx = sampleErrorsPx(
      { ...cloud, positions },
      (state.descent.trial ?? state.descent).views,
      ERROR_SAMPLE_STEP,
    );
    await workspace.save(POSITIONS, { positions }, round, shard);
    await workspace.save(SYSTEM, { ...system, sampleErrorsPx: errorsPx }, round, shard);
  },
};

async function choosePoints(workspace: Workspace, { pass, descent }: BundleState, shard: number): Promise<Cloud> {
  if (!pass.triangulation) return workspace.load(GIVEN_CLOUD, shard);
  return triangulate(await workspace.load(TRACKS, shard), descent.views, pass.triangulation);
}

/** In the order of the shard's blocks. */
function countObservations({ tracks }: Cloud): Uint32Array {
  const { seen, places } = compactImages(tracks.images);
  const counts = new Uint32Array(seen.length);
  for (let k = 0; k < places.length; k++) counts[places[k]]++;
  return counts;
}
