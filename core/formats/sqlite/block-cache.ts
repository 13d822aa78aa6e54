import { readExactly, type ByteSource } from '../byte-source.ts';
import type { Cursor } from './cursor.ts';

/** SQLite's largest page, so that no page spans two blocks. */
const BLOCK_BYTES = 1 << 16;
const CACHED_BLOCKS = 1024;
const MAX_READ_AHEAD_BLOCKS = 32;

/** The blocks of a source that were fetched last. */
export class BlockCache {
  readonly source: ByteSource;
  readonly blocks = new Map<number, Uint8Array>();
  private readonly fetching = new Map<number, Promise<Map<number, Uint8Array>>>();

  constructor(source: ByteSource) {
    this.source = source;
  }

  /** Gets block `first`, and in the same read up to `count - 1` after it that are neither here nor on their way. */
  fetch(first: number, count: number): Promise<Map<number, Uint8Array>> {
    const underWay = this.fetching.get(first);
    if (underWay) return underWay;
    const limit = Math.min(first + count, Math.ceil(this.source.size / BLOCK_BYTES));
    let end = first + 1;
    while (end < limit && !this.blocks.has(end) && !this.fetching.has(end)) end++;
    const run = this.readRun(first, end).finally(() => {
      for (let block = first; block < end; block++) this.fetching.delete(block);
    });
    for (let block = first; block < end; block++) this.fetching.set(block, run);
    return run;
  }

  private async readRun(first: number, end: number): Promise<Map<number, Uint8Array>> {
    const offset = first * BLOCK_BYTES;
    const bytes = await readExactly(this.source, offset, Math.min(end * BLOCK_BYTES, this.source.size) - offset);
    const run = new Map<number, Uint8Array>();
    for (let block = first; block < end; block++) {
      run.set(block, bytes.subarray((block - first) * BLOCK_BYTES, (block - first + 1) * BLOCK_BYTES));
      this.blocks.set(block, run.get(block)!);
    }
    for (const oldest of this.blocks.keys()) {
      if (this.blocks.size <= CACHED_BLOCKS) break;
      this.blocks.delete(oldest);
    }
    return run;
  }
}

/**
 * One of several passes over a cache at once. It reads further ahead while its misses follow each other, and holds
 * what it fetched until it has got a row out of it, so that it gets on whatever the cache drops.
 */
export class BlockCursor implements Cursor {
  /** The block that the last attempt lacked. */
  private missing: number | undefined;
  private readonly cache: BlockCache;
  private readonly held = new Map<number, Uint8Array>();
  private lastMiss = -Infinity;
  private readAhead = 1;

  constructor(cache: BlockCache) {
    this.cache = cache;
  }

  get size(): number {
    return this.cache.source.size;
  }

  get isStalled(): boolean {
    return this.missing !== undefined;
  }

  copy(offset: number, target: Uint8Array): boolean {
    for (let done = 0; done < target.length;) {
      const index = Math.floor((offset + done) / BLOCK_BYTES);
      const block = this.cache.blocks.get(index) ?? this.held.get(index);
      if (!block) {
        this.missing ??= index;
        return false;
      }
      const start = (offset + done) % BLOCK_BYTES;
      const part = block.subarray(start, start + target.length - done);
      target.set(part, done);
      done += part.length;
    }
    return true;
  }

  async resume(): Promise<void> {
    const missing = this.missing!;
    const step = missing - this.lastMiss;
    const isSequential = step > 0 && step <= this.readAhead + 1;
    this.readAhead = isSequential ? Math.min(2 * this.readAhead, MAX_READ_AHEAD_BLOCKS) : Math.ceil(this.readAhead / 2);
    this.lastMiss = missing;
    this.missing = undefined;
    for (const [index, block] of await this.cache.fetch(missing, this.readAhead)) this.held.set(index, block);
  }

  release(): void {
    if (this.held.size > 0) this.held.clear();
  }
}
