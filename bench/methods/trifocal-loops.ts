import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import {
  solveProjectiveCameras,
  upgradeToMetric,
  type Lenses,
  type TrifocalLoopsOptions,
} from '../../api/methods/trifocal-loops.ts';
import { cameraAt, cameraTable, focalLengthPx } from '../../core/cameras/camera.ts';
import { comparePoses } from '../../core/evaluation/compare-poses.ts';
import { bytesSource, type ByteSource } from '../../core/formats/byte-source.ts';
import { ColmapDatabase } from '../../core/formats/colmap-database.ts';
import { readPoseList, type PoseList } from '../../core/formats/pose-list.ts';
import { MethodFailure } from '../../core/method-failure.ts';
import { gather } from '../../core/numeric/arrays.ts';
import { Random } from '../../core/numeric/random.ts';
import { guessedCamera } from '../../core/synthetic/lenses.ts';
import { generateRing } from '../../core/synthetic/ring.ts';
import { joinPairs } from '../../core/tracks/join.ts';
import { withPixels, type ObservedTracks } from '../../core/tracks/tracks.ts';

interface Scene {
  tracks: ObservedTracks;
  lenses: Lenses;
  names: string[];
  truth: PoseList;
}

const RING_SEEDS = [1, 2, 3, 4, 5];
const VARIANTS: Record<string, Partial<TrifocalLoopsOptions>> = {
  open: { maxLoops: 0 },
  'as in the paper': { maxLoops: 1, movesFundamentals: false },
  closed: {},
};

/** Drift with and without loop constraints: on folders with a database.db and a truth.txt, or else on generated rings. */
export async function main(args: string[]): Promise<void> {
  const scenes =
    args.length > 0
      ? args.map((folder) => ({ name: basename(folder), load: () => readScene(folder) }))
      : RING_SEEDS.map((seed) => ({ name: `ring ${seed}`, load: async () => ringScene(seed) }));
  const rows = [];
  for (const { name, load } of scenes) {
    const scene = await load();
    for (const [variant, options] of Object.entries(VARIANTS))
      rows.push({ scene: name, variant, ...(await measure(scene, options)) });
  }
  console.table(rows);
}

async function measure(
  { tracks, lenses, names, truth }: Scene,
  options: Partial<TrifocalLoopsOptions>,
): Promise<object> {
  const rounded = (value = NaN): number => Number(value.toPrecision(3));
  try {
    const { views, loops } = await solveProjectiveCameras(tracks, lenses, new Random(0), options);
    const { poses, cameras } = upgradeToMetric(views, lenses);
    const errors = comparePoses({ names, poses }, truth);
    return {
      placed: errors.placedCount,
      'loops closed': `${loops.filter(({ isClosed }) => isClosed).length} of ${loops.length}`,
      'drift round the longest, px': rounded(loops[0]?.driftPx),
      'mean position, m': rounded(errors.positionMean),
      'mean rotation, deg': rounded(errors.rotationMeanDeg),
      'focal, px': Math.round(focalLengthPx(cameraAt(cameras, 0))),
    };
  } catch (error) {
    if (error instanceof MethodFailure) return { failure: error.message };
    throw error;
  }
}

function ringScene(seed: number): Scene {
  const { views, tracks } = generateRing({ seed });
  const names = Array.from(views.cameraOfImage, (_, image) => String(image));
  const lenses = { ...views, cameras: cameraTable([guessedCamera(cameraAt(views.cameras, 0))]) };
  return { tracks, lenses, names, truth: { names, poses: views.poses } };
}

async function readScene(folder: string): Promise<Scene> {
  const open = async (file: string): Promise<ByteSource> => bytesSource(file, await readFile(join(folder, file)));
  const database = await ColmapDatabase.open(await open('database.db'));
  try {
    const catalog = await database.readCatalog();
    const { pairs, imageIds, names } = catalog;
    const keypoints = await database.readKeypoints(imageIds);
    const matches = await database.readMatches(
      gather(imageIds, pairs.first),
      gather(imageIds, pairs.second),
      catalog.matchesAreVerified,
    );
    const tracks = withPixels(
      joinPairs(pairs, (pair) => matches[pair], catalog.keypointCounts),
      (image) => keypoints[image],
    );
    return { tracks, lenses: catalog, names, truth: await readPoseList(await open('truth.txt')) };
  } finally {
    database.close();
  }
}
