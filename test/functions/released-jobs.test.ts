import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { evaluate, succeed } from '../support/cli.ts';
import { temporaryFolder } from '../support/folders.ts';

// Each folder is a job as a release left it when stopped after its first round of bundle adjustment. Never remake one.
const RELEASED = fileURLToPath(new URL('released-jobs', import.meta.url));

test.for(readdirSync(RELEASED))('a job stored as %s resumes where it stopped', async (version) => {
  const folder = temporaryFolder();
  cpSync(join(RELEASED, version), folder, { recursive: true });
  const flags = readFileSync(join(folder, 'flags.txt'), 'utf8').trim().split(' ');
  const { stderr } = await succeed('run', join(folder, 'database.db'), '--out', join(folder, 'out'), ...flags);
  expect(stderr).not.toContain('starting again');
  expect(stderr).toMatch(/Positioning clusters \((\d+) tasks, \1 done before\)/);
  expect(stderr).toMatch(/Bundle adjustment: shards \((\d+) tasks?, \1 done before\)/);
  const errors = await evaluate(join(folder, 'out'), join(folder, 'truth.txt'));
  expect(errors.placedCount).toBe(errors.imageCount);
  expect(errors.positionMean).toBeLessThan(0.02);
});
