import { ColmapDatabase } from '../../core/formats/colmap-database.ts';
import { evenRun, between } from '../../core/numeric/runs.ts';
import { concatenate, gather, startsOf } from '../../core/numeric/arrays.ts';
import { countBatches, INDEX, KEYPOINT_BLOCK, MATCH_BATCH, matchLists, NAMES } from '../artifacts/input.ts';
import { indexCatalog } from '../index-catalog.ts';
import { refusePhotoOptions, type Stage } from '../stage.ts';
import type { Workspace } from '../workspace.ts';

export async function withDatabase<T>(
  workspace: Workspace,
  work: (database: ColmapDatabase) => Promise<T>,
): Promise<T> {
  const { database: file, wal } = workspace.sources('database');
  const database = await ColmapDatabase.open(file, wal);
  try {
    return await work(database);
  } finally {
    database.close();
  }
}

export const readDatabase: Stage = {
  title: 'Reading the database',
  phase: 'input',
  datasets: ['database'],
  plan: refusePhotoOptions,
  run: (workspace) =>
    withDatabase(workspace, async (database) => {
      const { index, names } = indexCatalog(await database.readCatalog());
      await workspace.save(INDEX, index);
      await workspace.save(NAMES, { names, unlisted: [] });
    }),
};

/** Each task copies one batch of matches and its share of the keypoint blocks. */
export const shardDatabase: Stage = {
  title: 'Sharding keypoints and matches',
  phase: 'input',
  datasets: ['database'],
  plan: countBatches,
  run: (workspace, { index: batch }) =>
    withDatabase(workspace, async (database) => {
      const { imageIds, pairs, matchesAreVerified, blockStart, batchStart } = await workspace.load(INDEX);
      for (const block of evenRun(blockStart.length - 1, batchStart.length - 1, batch)) {
        const lists = await database.readKeypoints(imageIds.subarray(blockStart[block], blockStart[block + 1]));
        const start = startsOf(lists.map((list) => list.length));
        await workspace.save(KEYPOINT_BLOCK, { start, pixels: concatenate(Float32Array, lists) }, block);
      }
      const own = between(batchStart[batch], batchStart[batch + 1]);
      const idsOf = (images: Uint32Array): Uint32Array => gather(imageIds, gather(images, own));
      const lists = await database.readMatches(idsOf(pairs.first), idsOf(pairs.second), matchesAreVerified);
      await workspace.save(MATCH_BATCH, matchLists(lists), batch);
    }),
};
