/** Bytes that can be read by ranges: a file, an object in a bucket, or memory. */
export interface ByteSource {
  /** For messages. */
  name: string;
  size: number;
  /** Readers ask only for ranges inside `size`, may have several reads under way, and never change what they get. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

export function bytesSource(name: string, bytes: Uint8Array): ByteSource {
  return { name, size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
}
