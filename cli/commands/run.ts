import type { Command } from 'commander';
import { InputError } from '../../core/input-error.ts';
import { findScene } from '../../functions/dataset.ts';
import { JOB_VERSION, type Job } from '../../functions/job.ts';
import { FolderStore } from '../../functions/store/folder-store.ts';
import { attachSurvey, readSurvey, type ByRole } from '../../functions/survey.ts';
import { addJobFlags, flags, jobOptionsOf } from '../flags.ts';
import { checkOutFolder, isSamePath, openFiles, openPath, runWithProgress } from '../local-run.ts';
import { describeReconstruction } from '../summary.ts';

export interface RunFlags extends ByRole<string> {
  out: string;
  workers: number;
}

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('reconstruct a scene on this machine; the same command again resumes it')
    .argument('<dataset>', 'a folder of photos, or a COLMAP database or a 1DSfM view graph or its folder')
    .requiredOption('--out <dir>', 'the folder for the results')
    .addOption(flags.workers());
  addJobFlags(command).action(reconstruct);
}

export async function reconstruct(path: string, parsed: RunFlags): Promise<void> {
  const { folder, store, key } = openPath(path);
  const job: Job = { version: JOB_VERSION, dataset: await findScene(store, key), options: jobOptionsOf(parsed) };
  if (job.options.exportDatabase && isSamePath(path, parsed.out)) {
    throw new InputError(path, 'would become a database dataset with --export-database; choose another --out');
  }
  const survey = await readSurvey(store, job, await openFiles(parsed));
  checkOutFolder(parsed.out);
  const surveyed = await attachSurvey(new FolderStore(parsed.out), job, survey);
  const report = await runWithProgress({ job: surveyed, inputFolder: folder, outFolder: parsed.out }, parsed.workers);
  console.log(
    [...describeReconstruction(report), `Wrote ${parsed.out} in ${process.uptime().toFixed(1)} s.`].join('\n'),
  );
}
