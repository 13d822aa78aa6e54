import { WORK_FOLDER } from '../job.ts';
import { readJson, writeJson, type Store } from '../store/store.ts';

/** Results by key. Large ones come in parts, so that they are never in memory whole. */
export type OutputFiles = Map<string, Uint8Array | AsyncIterable<Uint8Array>>;

/** Never removed, since it may have become the input of a later job. */
export const DATABASE_FILE = 'database.db';

const WRITTEN_LIST = `${WORK_FOLDER}outputs.json`;
const OUTPUT_KEY = /^(sparse\/\d+\/)?[\w-]+\.\w+$/;

/** Writes the files, and removes those that an earlier job wrote here and this one does not. Nothing else is touched. */
export async function writeOutputs(store: Store, files: OutputFiles): Promise<void> {
  const earlier = await readJson<{ keys?: string[] }>(store, WRITTEN_LIST).catch((error: unknown) => {
    if (!(error instanceof SyntaxError)) throw error;
  });
  await store.remove(
    (earlier?.keys ?? []).filter((key) => OUTPUT_KEY.test(key) && key !== DATABASE_FILE && !files.has(key)),
  );
  await writeJson(store, WRITTEN_LIST, { version: 1, keys: [...files.keys()] });
  for (const [key, content] of files) await store.write(key, content);
}
