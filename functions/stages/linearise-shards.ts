import { runShardRound } from '../../core/bundle/descent.ts';
import { sampleErrorsPx } from '../../core/bundle/noise.ts';
import { Shard } from '../../core/bundle/shard.ts';
import { withHeap } from '../../core/kernels/heap.ts';
import { indicesWhere } from '../../core/numeric/arrays.ts';
import { DEFAULT_STRUCTURELESS_OPTIONS } from '../../core/structureless/options.ts';
import {
  lineariseVirtualPoints,
  makeVirtualPoints,
  type StructurelessTally,
} from '../../core/structureless/virtual-points.ts';
import { compactImages, selectTracks, trackCount, type Cloud } from '../../core/tracks/tracks.ts';
import { triangulate } from '../../core/tracks/triangulate.ts';
import {
  GIVEN_CLOUD,
  loadCloud,
  PASS_PATTERN,
  PASS_TRACKS,
  PASS_VIRTUAL_POINTS,
  POSITIONS,
  SYSTEM,
  TRACKS,
  type BundleState,
  type SampledSystem,
} from '../artifacts/bundle.ts';
import { isStructureless, loadBundleState, objectiveOf } from '../bundle-state.ts';
import type { MethodNote } from '../method-notes.ts';
import { MODELS, WITH_MATCHES, type Stage, type Task } from '../stage.ts';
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
  async run(workspace, task) {
    const { round, index: shard } = task;
    const state = await loadBundleState(workspace, round);
    const chosen = state.passRound === round ? await choosePoints(workspace, state, shard) : undefined;
    const linearise = isStructureless(workspace, state.pass) ? lineariseVirtual : lineariseReal;
    const system = await linearise(workspace, task, state, chosen);
    if (chosen) {
      const { rowStart, columns } = system.matrix;
      const pattern = {
        blocks: system.blocks,
        matrix: { rowStart, columns },
        observationCounts: countObservations(chosen),
      };
      await workspace.save(PASS_PATTERN, pattern, round, shard);
    }
    await workspace.save(SYSTEM, system, round, shard);
  },
};

/** `chosen` is given in the round that begins a pass. */
async function lineariseReal(
  workspace: Workspace,
  { round, index: shard }: Task,
  state: BundleState,
  chosen?: Cloud,
): Promise<SampledSystem> {
  const cloud = chosen ?? (await loadCloud(workspace, state, shard));
  const { unknowns, options } = objectiveOf(workspace, state);
  const { positions, system } = withHeap((heap) => {
    const own = new Shard(heap, cloud, state.descent.views.cameraOfImage, unknowns);
    return { system: runShardRound(own, state.descent, options), positions: own.positions.slice() };
  });
  if (chosen) await workspace.save(PASS_TRACKS, cloud.tracks, round, shard);
  await workspace.save(POSITIONS, { positions }, round, shard);
  const { views } = state.descent.trial ?? state.descent;
  return { ...system, sampleErrorsPx: sampleErrorsPx({ ...cloud, positions }, views, ERROR_SAMPLE_STEP) };
}

/** The weights of virtual points count the real ones behind them, so the test for weak cameras holds as it is. */
async function lineariseVirtual(
  workspace: Workspace,
  task: Task,
  { pass, passRound, descent }: BundleState,
  chosen?: Cloud,
): Promise<SampledSystem> {
  const { lossScalePx } = pass.descent;
  if (chosen) {
    const options = { ...DEFAULT_STRUCTURELESS_OPTIONS, lossScalePx };
    const virtual = makeVirtualPoints(descent.views, chosen.tracks, options, task.random);
    const sampled = indicesWhere(trackCount(chosen.tracks), (track) => track % ERROR_SAMPLE_STEP === 0);
    const sample = selectTracks(chosen.tracks, sampled);
    await workspace.save(PASS_VIRTUAL_POINTS, { virtual, sample }, passRound, task.index);
    for (const note of notesOf(virtual.tally)) task.note(note);
  }
  const { virtual, sample } = await workspace.load(PASS_VIRTUAL_POINTS, passRound, task.index);
  const { views } = descent.trial ?? descent;
  return {
    ...lineariseVirtualPoints(virtual, views, lossScalePx),
    sampleErrorsPx: sampleErrorsPx(triangulate(sample, views, pass.triangulation!), views, 1),
  };
}

function notesOf(tally: StructurelessTally): MethodNote[] {
  const notes: [MethodNote['outcome'], string, number][] = [
    ['used', 'pairs with virtual points', tally.pairs],
    ['used', 'triplets with virtual points', tally.triplets],
    ['fell-back', 'motions started from the global poses, which fitted better', tally.restartedMotions],
    ['fell-back', 'tracks kept as real points, since no motions tie their images together', tally.keptTracks],
    ['refused', 'motions that did not fit their points', tally.droppedMotions],
  ];
  return notes.flatMap(([outcome, reason, count]) =>
    count > 0 ? [{ method: 'structureless', outcome, reason, count }] : [],
  );
}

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
