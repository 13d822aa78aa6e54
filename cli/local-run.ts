import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InputError } from '../core/input-error.ts';
import { REPORT_FILE, type Report } from '../functions/output/report.ts';
import { FolderStore } from '../functions/store/folder-store.ts';
import { readJson } from '../functions/store/store.ts';
import type { LocalJob } from '../workflows/local-job.ts';
import { runLocally } from '../workflows/local-runner.ts';
import { ProgressDisplay } from './progress.ts';

/** A path as a store and a key in it; the key is empty for a folder. */
export function openPath(path: string): { folder: string; store: FolderStore; key: string } {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new InputError(path, 'does not exist');
  if (!stats.isDirectory() && !stats.isFile()) throw new InputError(path, 'is neither a file nor a folder');
  const [folder, key] = stats.isDirectory() ? [path, ''] : [dirname(path), basename(path)];
  return { folder, store: new FolderStore(folder), key };
}

export function isSamePath(a: string, b: string): boolean {
  return [a, b].every((path) => statSync(path, { throwIfNoEntry: false })) && realpathSync(a) === realpathSync(b);
}

export async function runWithProgress(local: LocalJob, workers: number): Promise<Report> {
  if (statSync(local.outFolder, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new InputError(local.outFolder, 'is a file, but the results need a folder');
  }
  const display = new ProgressDisplay();
  try {
    await runLocally(local, {
      workers,
      onProgress: (progress) => display.update(progress),
      onWarning: (message) => display.warn(message),
    });
  } finally {
    display.stop();
  }
  return (await readJson<Report>(new FolderStore(local.outFolder), REPORT_FILE))!;
}
