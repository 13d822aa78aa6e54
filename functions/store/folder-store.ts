// Calls are synchronous on purpose: a task has its thread to itself, and the thread pool's hand-offs cost more than
// reads from the page cache do.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { BlockingReader } from '../../core/formats/byte-source.ts';
import { InputError } from '../../core/input-error.ts';
import type { Store, StoredObject } from './store.ts';

const UNFINISHED = /\.[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\.unfinished$/;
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
    const file = this.openBlocking(key);
    try {
      return bytes.subarray(0, file.readInto(bytes, offset));
    } finally {
      file.close();
    }
  }

  openBlocking(key: string): BlockingReader {
    const file = fs.openSync(this.locate(key), 'r');
    return { readInto: (target, offset) => readInto(file, target, offset), close: () => fs.closeSync(file) };
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    const stats = statIfThere(this.locate(key));
    return stats?.isFile() ? { key, size: Number(stats.size), stamp: `${stats.mtimeNs}-${stats.ctimeNs}` } : undefined;
  }

  async list(folder: string): Promise<StoredObject[]> {
    if (!fs.existsSync(this.locate(folder))) return [];
    const objects: StoredObject[] = [];
    for (const entry of fs.readdirSync(this.locate(folder), { withFileTypes: true })) {
      if (entry.isDirectory()) for (const object of await this.list(`${folder}${entry.name}/`)) objects.push(object);
      else if (!UNFINISHED.test(entry.name)) {
        const object = await this.stat(folder + entry.name);
        if (object) objects.push(object);
      }
    }
    return objects.sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async write(key: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
    const path = this.locateInside(key);
    const unfinished = `${path}.${randomUUID()}.unfinished`;
    fs.mkdirSync(dirname(path), { recursive: true });
    try {
      await writeFile(unfinished, content instanceof Uint8Array ? [content] : content);
      fs.renameSync(unfinished, path);
    } catch (error) {
      fs.rmSync(unfinished, { force: true });
      // A failed write names no file, and a failed rename the wrong one.
      const failure = error as NodeJS.ErrnoException;
      if (failure.syscall === 'write' || failure.path === unfinished) failure.path = path;
      throw error;
    }
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) fs.rmSync(this.locateInside(key), { force: true });
    for (const folder of new Set(keys.map(dirname))) this.removeIfEmpty(folder);
  }

  /** Removes what the writes of a killed run left in `folder`, and in the folders below it that `mayEnter` admits. */
  removeUnfinished(mayEnter: (folder: string) => boolean, folder = ''): void {
    for (const entry of fs.readdirSync(this.locate(folder), { withFileTypes: true })) {
      const key = folder + entry.name;
      if (entry.isFile() && UNFINISHED.test(key)) fs.rmSync(this.locate(key), { force: true });
      else if (entry.isDirectory() && mayEnter(`${key}/`)) this.removeUnfinished(mayEnter, `${key}/`);
    }
  }

  /** Keys may come from a report or a list that someone has edited. */
  private locateInside(key: string): string {
    if (key.split(/[\\/]/).includes('..')) throw new InputError(this.root, `${key} would lie outside this folder`);
    return this.locate(key);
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

function statIfThere(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    // A file stands where the path has a folder, or a link leads to itself.
    if (['ENOTDIR', 'ELOOP'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

function readInto(file: number, target: Uint8Array, offset: number): number {
  let done = 0;
  for (let count = 1; count > 0 && done < target.length; done += count) {
    count = fs.readSync(file, target, done, Math.min(target.length - done, CHUNK_BYTES), offset + done);
  }
  return done;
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
