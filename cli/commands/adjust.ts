import { renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../core/input-error.ts';
import { findModel } from '../../functions/dataset.ts';
import { JOB_VERSION, type Job } from '../../functions/job.ts';
import { ADJUSTED_BAL_FILE } from '../../functions/output/adjusted-files.ts';
import { flags, jobOptionsOf } from '../flags.ts';
import { isSamePath, openPath, runWithProgress } from '../local-run.ts';
import { describeAdjustment } from '../summary.ts';
import type { RunFlags } from './run.ts';

export function addAdjustCommand(program: Command): void {
  program
    .command('adjust')
    .description('run the sharded bundle adjustment alone')
    .argument('<model>', 'the folder of a COLMAP model, or a BAL file')
    .requiredOption('--out <path>', 'a folder for a COLMAP model, a file for a BAL problem')
    .addOption(flags.workers())
    .addOption(flags.shards())
    .addOption(flags.fixIntrinsics())
    .addOption(flags.lossScalePx())
    .action(adjust);
}

async function adjust(path: string, parsed: RunFlags): Promise<void> {
  const { folder, store, key } = openPath(path);
  const dataset = await findModel(store, key);
  const isBal = dataset.kind === 'bal';
  const isFolder = /[\\/]$/.test(parsed.out) || statSync(parsed.out, { throwIfNoEntry: false })?.isDirectory();
  const out = isBal && isFolder ? join(parsed.out, key) : parsed.out;
  if (
    isSamePath(out, isBal ? path : dirname(store.locate(dataset.kind === 'model' ? dataset.files.images.key : key)))
  ) {
    throw new InputError(out, 'is the input, which is never changed; choose another --out');
  }

  // A single file has no folder to keep the work in, so one stands beside it until the job is done.
  const outFolder = isBal ? `${out}.citysfm` : out;
  const job: Job = { version: JOB_VERSION, dataset, options: jobOptionsOf(parsed) };
  const report = await runWithProgress({ job, inputFolder: folder, outFolder }, parsed.workers);
  if (isBal) {
    renameSync(join(outFolder, ADJUSTED_BAL_FILE), out);
    rmSync(outFolder, { recursive: true });
  }
  console.log([...describeAdjustment(report), `Wrote ${out} in ${process.uptime().toFixed(1)} s.`].join('\n'));
}
