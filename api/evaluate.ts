import { comparePoses, type PoseComparison } from '../core/evaluation/compare-poses.ts';
import type { PoseList } from '../core/formats/pose-list.ts';
import { InputError } from '../core/input-error.ts';
import { readPoses } from './readers.ts';

/** Compares the poses of the images that both name, after aligning them. A path is anything that `readPoses` takes. */
export async function evaluate(model: string | PoseList, reference: string | PoseList): Promise<PoseComparison> {
  const load = async (poses: string | PoseList): Promise<PoseList> =>
    typeof poses === 'string' ? readPoses(poses) : poses;
  const comparison = comparePoses(await load(model), await load(reference));
  if (comparison.rotationMedianDeg !== undefined) return comparison;
  const other = typeof reference === 'string' ? reference : 'the reference';
  throw new InputError(
    typeof model === 'string' ? model : 'the model',
    `has ${comparison.orientedCount} image names in common with ${other}; aligning takes 3`,
  );
}
