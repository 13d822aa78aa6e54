// SQLite's own reader of the log needs shared memory and locks, so the log is laid over the file here instead.
// The layout is in "Database File Format", section 4 (sqlite.org/fileformat2.html).
import { InputError } from '../../input-error.ts';
import { readExactly, viewOf, type ByteSource } from '../byte-source.ts';

const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
/** The lowest bit is set when checksums read their words as big-endian. */
const MAGIC = 0x377f0682;
const CHUNK_BYTES = 4 << 20;

interface CommittedPages {
  pageBytes: number;
  /** The database's size after the last commit. */
  pageCount: number;
  /** By page, counted from 0: where its newest committed version lies in the log. */
  offsets: Map<number, number>;
}

/** The database as it stands after the last commit in its `-wal` file. */
export async function withWriteAheadLog(database: ByteSource, log: ByteSource): Promise<ByteSource> {
  const committed = await findCommittedPages(log);
  if (!committed) return database;
  const { pageBytes, pageCount, offsets } = committed;
  const size = pageCount * pageBytes;
  if (size > database.size + log.size) {
    throw new InputError(database.name, `the database is cut short, or ${log.name} belongs to another one`);
  }

  async function read(offset: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    bytes.set(await readExactly(database, offset, Math.max(0, Math.min(length, database.size - offset))));
    const end = offset + length;
    for (let page = Math.floor(offset / pageBytes); page * pageBytes < end; page++) {
      const first = page;
      const inLog = offsets.get(first);
      if (inLog === undefined) continue;
      // Pages that follow each other in the log too are fetched in one read.
      const frameBytes = FRAME_HEADER_BYTES + pageBytes;
      const isNext = (next: number): boolean => offsets.get(next) === inLog + (next - first) * frameBytes;
      while ((page + 1) * pageBytes < end && isNext(page + 1)) page++;
      const run = await readExactly(log, inLog, (page - first) * frameBytes + pageBytes);
      for (let k = first; k <= page; k++) {
        const from = Math.max(offset, k * pageBytes);
        const inRun = (k - first) * frameBytes + from - k * pageBytes;
        bytes.set(run.subarray(inRun, inRun + Math.min(end, (k + 1) * pageBytes) - from), from - offset);
      }
    }
    return bytes;
  }
  return { name: database.name, size, read };
}

/** Like SQLite, stops without complaint at the first frame that is torn or left from an earlier use of the log. */
async function findCommittedPages(log: ByteSource): Promise<CommittedPages | undefined> {
  if (log.size < HEADER_BYTES) return undefined;
  const header = viewOf(await readExactly(log, 0, HEADER_BYTES));
  const pageBytes = header.getUint32(8);
  const isPageSize = pageBytes >= 512 && pageBytes <= 65536 && (pageBytes & (pageBytes - 1)) === 0;
  if ((header.getUint32(0) & ~1) !== MAGIC || !isPageSize) return undefined;
  const checksum = new Checksum((header.getUint32(0) & 1) === 0);
  checksum.add(header, 0, 24);
  if (!checksum.equals(header, 24)) return undefined;

  const committed: CommittedPages = { pageBytes, pageCount: 0, offsets: new Map() };
  const pending = new Map<number, number>();
  for await (const { frame, offset } of framesOf(log, FRAME_HEADER_BYTES + pageBytes)) {
    checksum.add(frame, 0, 8);
    checksum.add(frame, FRAME_HEADER_BYTES, frame.byteLength);
    const hasSalt = frame.getBigUint64(8) === header.getBigUint64(16);
    if (!hasSalt || !checksum.equals(frame, 16) || frame.getUint32(0) === 0) break;
    pending.set(frame.getUint32(0) - 1, offset + FRAME_HEADER_BYTES);
    if (frame.getUint32(4) === 0) continue;
    committed.pageCount = frame.getUint32(4);
    for (const [page, inLog] of pending) committed.offsets.set(page, inLog);
    pending.clear();
  }
  return committed.pageCount > 0 ? committed : undefined;
}

async function* framesOf(log: ByteSource, frameBytes: number): AsyncGenerator<{ frame: DataView; offset: number }> {
  for (let start = HEADER_BYTES; start + frameBytes <= log.size;) {
    const length = frameBytes * Math.floor(Math.min(CHUNK_BYTES, log.size - start) / frameBytes);
    const chunk = await readExactly(log, start, length);
    for (let at = 0; at < length; at += frameBytes) {
      yield { frame: viewOf(chunk.subarray(at, at + frameBytes)), offset: start + at };
    }
    start += length;
  }
}

class Checksum {
  private first = 0;
  private second = 0;
  private readonly isLittleEndian: boolean;

  constructor(isLittleEndian: boolean) {
    this.isLittleEndian = isLittleEndian;
  }

  add(view: DataView, start: number, end: number): void {
    let { first, second } = this;
    for (let at = start; at < end; at += 8) {
      first = (first + view.getInt32(at, this.isLittleEndian) + second) | 0;
      second = (second + view.getInt32(at + 4, this.isLittleEndian) + first) | 0;
    }
    this.first = first;
    this.second = second;
  }

  equals(view: DataView, at: number): boolean {
    return this.first === view.getInt32(at) && this.second === view.getInt32(at + 4);
  }
}
