import { InputError } from '../../core/input-error.ts';
import { findScene, listDatasetFiles, requireFile } from '../../functions/dataset.ts';
import { REPORT_FILE, type Report } from '../../functions/output/report.ts';
import { writeOutputs } from '../../functions/output/write-outputs.ts';
import { FolderStore } from '../../functions/store/folder-store.ts';
import { byteSourceOf, chunksOf, mapConcurrently, writeJson, type Store } from '../../functions/store/store.ts';
import { openPath } from '../local-run.ts';

/** Copies the dataset's own files and no others, and returns the URL of the copy. */
export async function uploadDataset(path: string, uploads: Store): Promise<string> {
  const { store, key } = openPath(path);
  const files = await listDatasetFiles(store, await findScene(store, key));
  const megabytes = files.reduce((total, { size }) => total + size, 0) / 1e6;
  console.error(`Uploading ${files.length} ${files.length === 1 ? 'file' : 'files'}, ${megabytes.toFixed(1)} MB`);
  await mapConcurrently(files, (file) => uploads.write(file.key, chunksOf(byteSourceOf(store, file))));
  return uploads.locate(key);
}

export async function downloadResults(results: Store, report: Report, folder: string): Promise<void> {
  const files = await mapConcurrently(report.files, async (key) => {
    if (key.split(/[\\/]/).includes('..')) throw new InputError(results.locate(REPORT_FILE), `names the file ${key}`);
    return [key, chunksOf(byteSourceOf(results, await requireFile(results, key)))] as const;
  });
  const out = new FolderStore(folder);
  await writeOutputs(out, new Map(files));
  await writeJson(out, REPORT_FILE, report);
}
