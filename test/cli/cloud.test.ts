import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { localEnvironment } from '../../localstack/deploy.js';
import { CLI, expectRefusal, succeed } from '../support/cli.ts';
import { freePort } from '../support/ports.ts';

process.env = localEnvironment(await freePort());

function packagesLoadedBy(file) {
  const imports = readFileSync(file, 'utf8').matchAll(/^(?:import|\} from|import .* from) "(.+)";$/gm);
  return [...imports].flatMap(([, name]) => (name[0] === '.' ? packagesLoadedBy(join(dirname(file), name)) : name));
}

test('neither the command line nor its threads load anything of AWS at start-up', () => {
  for (const file of [CLI, join(dirname(CLI), 'worker.js')]) {
    expect(packagesLoadedBy(file)).toContain('node:path');
    expect(packagesLoadedBy(file).filter((name) => /aws|smithy|constructs/.test(name))).toEqual([]);
  }
});

test('submit takes every option of run but those about this machine', async () => {
  const flagsOf = async (command) => (await succeed(command, '--help')).stdout.match(/(?<=^ {2})--[\w-]+/gm);
  const submitFlags = await flagsOf('submit');
  expect((await flagsOf('run')).filter((flag) => !submitFlags.includes(flag))).toEqual(['--out', '--workers']);
});

test('an endpoint that does not answer gets one line', async () => {
  await expectRefusal(['jobs', '--localstack'], /LocalStack does not answer .*npm run localstack/);
  await expectRefusal(['jobs'], /AWS does not answer .*127\.0\.0\.1/);
});
