import { cutShort, type BlockingReader, type ByteSource } from '../byte-source.ts';

/** What SQLite reads through during one pass over a table. */
export interface Cursor {
  readonly size: number;
  /** Whether a `copy` has failed since the last `resume`. */
  readonly isStalled: boolean;
  /** Fills `target` from `offset` on; false if those bytes are not at hand. */
  copy(offset: number, target: Uint8Array): boolean;
  /** Gets what was lacking, or throws why that cannot be done. */
  resume(): Promise<void>;
  /** Tells that a row came out, so that what was held for it may go. */
  release(): void;
}

/** SQLite's largest page. */
const WINDOW_BYTES = 1 << 16;
/** Pages this close behind each other are cheaper to read together. */
const MAX_STEP_BYTES = 1 << 14;

/** Reads a file on this machine as SQLite asks for it, with no memory allocated on the way. */
export class BlockingCursor implements Cursor {
  readonly size: number;
  private readonly source: ByteSource;
  private readonly file: BlockingReader;
  private readonly window = new Uint8Array(WINDOW_BYTES);
  private windowStart = 0;
  private windowEnd = 0;
  private lastOffset = -Infinity;
  /** Kept for later, since an exception must not pass through SQLite. */
  private failure: Error | undefined;

  constructor(source: ByteSource, file: BlockingReader) {
    this.size = source.size;
    this.source = source;
    this.file = file;
  }

  get isStalled(): boolean {
    return this.failure !== undefined;
  }

  copy(offset: number, target: Uint8Array): boolean {
    try {
      if (this.read(offset, target) < target.length) this.failure = cutShort(this.source);
    } catch (error) {
      this.failure = error as Error;
    }
    return !this.isStalled;
  }

  resume(): Promise<void> {
    return Promise.reject(this.failure!);
  }

  release(): void {
    // It holds nothing.
  }

  private read(offset: number, target: Uint8Array): number {
    const step = offset - this.lastOffset;
    this.lastOffset = offset;
    if (offset < this.windowStart || offset + target.length > this.windowEnd) {
      if (step <= 0 || step > MAX_STEP_BYTES) return this.file.readInto(target, offset);
      this.windowEnd = offset + this.file.readInto(this.window, offset);
      this.windowStart = offset;
    }
    const start = offset - this.windowStart;
    const length = Math.min(target.length, this.windowEnd - offset);
    target.set(this.window.subarray(start, start + length));
    return length;
  }
}
