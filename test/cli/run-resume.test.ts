import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateCity } from '../../core/synthetic/city.ts';
import { CLI, readReport, reconstruct, resultHashes, succeed, writeCity } from '../support/cli.ts';
import { temporaryFolder } from '../support/folders.ts';

const smallCity = (seed = 5, folder) => writeCity(generateCity({ imageCount: 40, seed }), folder);
const FLAGS = ['--max-cluster-size', '15'];

function scratchFiles(out, pattern) {
  const scratch = join(out, '.citysfm/scratch');
  return readdirSync(scratch, { recursive: true })
    .filter((path) => pattern.test(path))
    .map((path) => join(scratch, path));
}

async function killWhenItPrints(args, words) {
  const child = spawn(process.execPath, [CLI, ...args]);
  child.stderr.on('data', (text) => String(text).includes(words) && child.kill('SIGKILL'));
  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
}

test('a job that is killed again and again ends in the bytes of an unbroken one', async () => {
  const { folder } = await smallCity();
  const out = temporaryFolder();
  const args = ['run', folder, '--out', out, ...FLAGS];
  for (const words of ['relative poses', 'Positioning', 'shards, round 2', 'Finishing'])
    await killWhenItPrints(args, words);
  const recordsOf = () =>
    scratchFiles(out, /done\/position-clusters\/0\/\d+$/).map((path) => readFileSync(path, 'utf8'));
  const records = recordsOf();
  await succeed(...args, '--workers', 1);
  expect(records.length).toBeGreaterThan(1);
  expect(recordsOf()).toEqual(records);
  expect(resultHashes(out)).toEqual(resultHashes((await reconstruct(folder, ...FLAGS)).out));
});

test('a rerun reuses only what its input and options leave valid, and removes only its own stale results', async () => {
  const { folder } = await smallCity();
  const { out, report } = await reconstruct(folder, ...FLAGS);
  const first = resultHashes(out);
  mkdirSync(join(out, 'sparse/7'));
  writeFileSync(join(out, 'sparse/7/images.bin'), 'mine');
  const stageOf = ({ stages }, name) => stages.find((stage) => stage.name === name);

  await succeed('run', folder, '--out', out);
  expect(stageOf(readReport(out), 'relative-poses')).toEqual(stageOf(report, 'relative-poses'));
  expect(readReport(out).positions.clusters).toBe(1);
  await succeed('run', folder, '--out', out, ...FLAGS);
  expect(resultHashes(out)).toEqual(first);

  await smallCity(6, folder);
  await succeed('run', folder, '--out', out, ...FLAGS);
  expect(resultHashes(out)).toEqual(resultHashes((await reconstruct(folder, ...FLAGS)).out));

  writeFileSync(join(folder, 'EGs.txt'), '0 1 1 0 0 0 1 0 0 0 1 0 0 0\n');
  await succeed('run', join(folder, 'EGs.txt'), '--out', out);
  expect(readdirSync(join(out, 'sparse'))).toEqual(['7']);
  expect(existsSync(join(out, 'points.ply'))).toBe(false);
});

test('a damaged checkpoint is noticed and made again', async () => {
  const { folder } = await smallCity();
  const { out } = await reconstruct(folder);
  const expected = resultHashes(out);
  const [path] = scratchFiles(out, /points-parts\/0\/0$/);
  writeFileSync(path, readFileSync(path).fill(7, 200, 210));
  rmSync(join(out, 'sparse'), { recursive: true });
  expect((await succeed('run', folder, '--out', out)).stderr).toMatch(/is damaged; starting again/);
  expect(resultHashes(out)).toEqual(expected);
});
