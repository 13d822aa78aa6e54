// Calls are synchronous on purpose: a task has its thread to itself, and the thread pool's hand-offs cost more than
// reads from the page cache do.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { Store, StoredObject } from './store.ts';

const UNFINISHED = '.unfinished';
/** One read or write moves at most 2 GiB. */
const CHUNK_BYTES = 2 ** 30;

export class FolderStore implements Store {
  private readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  locate(key: string): string {
    return join(this.root, key);
  }

  async read(key: string): Promise<Uint8Array | undefined> {
    const object = await this.stat(key);
    return object && this.readRange(key, 0, object.size);
  }

  async readRange(key: string, offset: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
    const file = fs.openSync(this.locate(key), 'r');
    try {
      for (let done = 0; done < length;) {
        const count = fs.readSync(file, bytes, done, Math.min(length - done, CHUNK_BYTES), offset + done);
        if (count === 0) return bytes.subarray(0, done);
        done += count;
      }
      return bytes;
    } finally {
      fs.closeSync(file);
    }
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    const stats = fs.statSync(this.locate(key), { bigint: true, throwIfNoEntry: false });
    return stats?.isFile() ? { key, size: Number(stats.size), stamp: `${stats.mtimeNs}-${stats.ctimeNs}` } : undefined;
  }

  async list(folder: string): Promise<StoredObject[]> {
    if (!fs.existsSync(this.locate(folder))) return [];
    const objects: StoredObject[] = [];
    for (const entry of fs.readdirSync(this.locate(folder), { withFileTypes: true })) {
      if (entry.isDirectory()) for (const object of await this.list(`${folder}${entry.name}/`)) objects.push(object);
      else if (!entry.name.endsWith(UNFINISHED)) {
        const object = await this.stat(folder + entry.name);
        if (object) objects.push(object);
      }
    }
    return objects.sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async write(key: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
    const path = this.locate(key);
    const unfinished = `${path}.${randomUUID()}${UNFINISHED}`;
    fs.mkdirSync(dirname(path), { recursive: true });
    try {
      await writeFile(unfinished, content instanceof Uint8Array ? [content] : content);
      fs.renameSync(unfinished, path);
    } catch (error) {
      fs.rmSync(unfinished, { force: true });
      throw error;
    }
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) fs.rmSync(this.locate(key), { force: true });
    for (const folder of new Set(keys.map(dirname))) this.removeIfEmpty(folder);
  }

  /** A bucket has no empty folders either, and tools would take an empty `sparse/1` for a model. */
  private removeIfEmpty(folder: string): void {
    try {
      if (folder !== '.') fs.rmdirSync(this.locate(folder));
    } catch {
      // It still holds something, or another task has removed it.
    }
  }
}

async function writeFile(path: string, chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
  const file = fs.openSync(path, 'wx');
  try {
    for await (const chunk of chunks) {
      for (let done = 0; done < chunk.length;)
        done += fs.writeSync(file, chunk, done, Math.min(chunk.length - done, CHUNK_BYTES));
    }
  } finally {
    fs.closeSync(file);
  }
}
