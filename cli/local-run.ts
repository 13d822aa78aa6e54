import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { ByteSource } from '../core/formats/byte-source.ts';
import { InputError } from '../core/input-error.ts';
import { requireFile } from '../functions/dataset.ts';
import { REPORT_FILE, type Report } from '../functions/output/report.ts';
import { FolderStore } from '../functions/store/folder-store.ts';
import { byteSourceOf, readJson } from '../functions/store/store.ts';
import { SURVEY_ROLES, type ByRole } from '../functions/survey.ts';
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

export async function openFiles(paths: ByRole<string>): Promise<ByRole<ByteSource>> {
  const sources: ByRole<ByteSource> = {};
  for (const role of SURVEY_ROLES) {
    const path = paths[role];
    if (path === undefined) continue;
    const { store, key } = openPath(path);
    if (!key) throw new InputError(path, 'is a folder, not a file');
    sources[role] = byteSourceOf(store, await requireFile(store, key));
  }
  return sources;
}

export function checkOutFolder(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new InputError(path, 'is a file, but the results need a folder');
  }
}

export async function runWithProgress(local: LocalJob, workers: number): Promise<Report> {
  checkOutFolder(local.outFolder);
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
