import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { bytesSource } from '../../core/formats/byte-source.ts';
import { encodeDatabase } from '../../core/formats/colmap-database-writer.ts';
import { ColmapDatabase } from '../../core/formats/colmap-database.ts';
import { loadSqlite } from '../../core/formats/sqlite/library.ts';
import { InputError } from '../../core/input-error.ts';
import { sharedPath } from './shared.ts';

export const textSource = (text, name = 'sample.txt') => bytesSource(name, Buffer.from(text));
export const sharedSource = (relative) => bytesSource(relative, readFileSync(sharedPath(`data/${relative}`)));

export async function expectInputError(promise, pattern) {
  await expect(promise).rejects.toBeInstanceOf(InputError);
  await expect(promise).rejects.toThrow(pattern);
}

export function expectClose(actual, expected, tolerance = 1e-12) {
  expect(actual.length).toBe(expected.length);
  const gaps = Array.from(actual, (value, i) => (Object.is(value, expected[i]) ? 0 : Math.abs(value - expected[i])));
  expect(gaps.reduce((a, b) => Math.max(a, b), 0)).toBeLessThanOrEqual(tolerance);
}

/** The database of `content` after these SQL statements. */
export async function editedDatabase(content, sql) {
  const { oo1, capi, wasm } = await loadSqlite();
  const bytes = await encodeDatabase(content);
  const database = new oo1.DB(':memory:');
  const flags = capi.SQLITE_DESERIALIZE_FREEONCLOSE | capi.SQLITE_DESERIALIZE_RESIZEABLE;
  capi.sqlite3_deserialize(database, 'main', wasm.allocFromTypedArray(bytes), bytes.length, bytes.length, flags);
  database.exec(sql);
  const edited = capi.sqlite3_js_db_export(database);
  database.close();
  return edited;
}

/** The catalog with every image's keypoints and every pair's matches. */
export async function readWholeDatabase(source, wal) {
  const database = await ColmapDatabase.open(source, wal);
  try {
    const catalog = await database.readCatalog();
    const { imageIds, pairs, matchesAreVerified } = catalog;
    const [first, second] = [pairs.first, pairs.second].map((ends) => ends.map((image) => imageIds[image]));
    const keypoints = await database.readKeypoints(imageIds);
    return { ...catalog, keypoints, matches: await database.readMatches(first, second, matchesAreVerified) };
  } finally {
    database.close();
  }
}

/** A `-wal` file. Each frame is `{ page, bytes, pageCount }`, where a page count marks a commit. */
export function encodeWal(frames, { isBigEndian = false } = {}) {
  const words = (...values) => Buffer.from(new Uint32Array(values).buffer).swap32();
  let sums = [0, 0];
  const checksumAfter = (bytes) => {
    const word = (at) => (isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));
    for (let at = 0; at < bytes.length; at += 8) {
      const first = (sums[0] + word(at) + sums[1]) % 2 ** 32;
      sums = [first, (sums[1] + word(at + 4) + first) % 2 ** 32];
    }
    return words(...sums);
  };
  const salt = words(0x1234, 0x5678);
  const header = Buffer.concat([words(0x377f0682 + Number(isBigEndian), 3007000, 4096, 0), salt]);
  const parts = [header, checksumAfter(header)];
  for (const { page, bytes, pageCount = 0 } of frames) {
    const head = words(page, pageCount);
    parts.push(head, salt, checksumAfter(Buffer.concat([head, bytes])), bytes);
  }
  return Buffer.concat(parts);
}

/** The frames of the one transaction that turns a database into another. */
export function framesBetween(before, after) {
  const pageOf = (bytes, page) => Buffer.from(bytes.subarray(4096 * (page - 1), 4096 * page));
  const frames = Array.from({ length: after.length / 4096 }, (_, i) => ({ page: i + 1, bytes: pageOf(after, i + 1) }));
  const changed = frames.filter(({ page, bytes }) => !bytes.equals(pageOf(before, page)));
  return changed.with(-1, { ...changed.at(-1), pageCount: frames.length });
}

/** Sources for an object of texts or bytes, each named for its key. */
export function sourcesOf(files) {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [name, textSource(content, name)]));
}
