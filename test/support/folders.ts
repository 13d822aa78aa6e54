import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

/** An empty folder that is removed when the running test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'citysfm-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A folder for all the tests of a file or a `describe` block. */
export function sharedFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'citysfm-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
