import { InputError } from '../input-error.ts';

/** Bytes that can be read by ranges: a file, an object in a bucket, or memory. */
export interface ByteSource {
  /** For messages. */
  name: string;
  size: number;
  /** Readers ask only for ranges inside `size`, may have several reads under way, and never change what they get. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** For a file on this machine, where many small reads cost less than fetching blocks ahead does. */
  openBlocking?(): BlockingReader;
}

export interface BlockingReader {
  /** Returns the number of bytes read, which falls short only at the end of the file. */
  readInto(target: Uint8Array, offset: number): number;
  close(): void;
}

export function bytesSource(name: string, bytes: Uint8Array): ByteSource {
  return { name, size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
}

/** A range that must be there in full: a file may shrink while it is read. */
export async function readExactly(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  const bytes = length === 0 ? new Uint8Array(0) : await source.read(offset, length);
  if (bytes.length < length) throw cutShort(source);
  return bytes;
}

export function cutShort({ name }: ByteSource): InputError {
  return new InputError(name, 'the file is cut short, or changed while it was read');
}

export function viewOf(array: ArrayBufferView): DataView {
  return new DataView(array.buffer, array.byteOffset, array.byteLength);
}
