import type { Command } from 'commander';
import { comparePoses } from '../../core/evaluation/compare-poses.ts';
import { readModelPoses } from '../../core/formats/colmap-model.ts';
import { readPoseList, type PoseList } from '../../core/formats/pose-list.ts';
import { InputError } from '../../core/input-error.ts';
import { findModelFiles, requireFile } from '../../functions/dataset.ts';
import { byteSourceOf } from '../../functions/store/store.ts';
import { openPath } from '../local-run.ts';
import { describeComparison } from '../summary.ts';

const POSES = 'a pose list, the folder of a COLMAP model, or the results of a run';

export function addEvaluateCommand(program: Command): void {
  program
    .command('evaluate')
    .description('compare camera poses with a reference, after aligning them')
    .argument('<model>', POSES)
    .argument('<reference>', 'the same for the reference, in whose unit distances are given')
    .option('--json', 'print the figures as one JSON object')
    .action(evaluate);
}

export async function evaluate(model: string, reference: string, { json = false } = {}): Promise<void> {
  const comparison = comparePoses(await readPoses(model), await readPoses(reference));
  if (comparison.rotationMedianDeg === undefined) {
    throw new InputError(
      model,
      `has ${comparison.orientedCount} image names in common with ${reference}; aligning takes 3`,
    );
  }
  console.log(json ? JSON.stringify(comparison) : describeComparison(comparison).join('\n'));
}

async function readPoses(path: string): Promise<PoseList> {
  const { store, key } = openPath(path);
  const list = key ? await requireFile(store, key) : await store.stat('poses.txt');
  if (list) return readPoseList(byteSourceOf(store, list));
  const { files, form } = await findModelFiles(store);
  return readModelPoses(byteSourceOf(store, files.images), form);
}
