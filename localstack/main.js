// `npm run localstack` reconstructs a demo on LocalStack; with `-- --serve` it leaves LocalStack running for your own jobs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { deployToLocalStack, localEnvironment } from './deploy.js';
import { isRunning, startLocalStack } from './emulator.js';

const CLI = fileURLToPath(new URL('../dist/citysfm.js', import.meta.url));
const LOCAL_OUT = 'out';
const OUT = join('out', 'localstack');
const port = Number(process.env.CITYSFM_LOCALSTACK_PORT || 4566);

/**
 * @param {string[]} args
 * @returns {Promise<string>} What it printed on standard output.
 */
async function citysfm(...args) {
  console.error(`\n$ citysfm ${args.join(' ')}`);
  const child = spawn(process.execPath, [CLI, ...args], {
    env: localEnvironment(port),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  process.stdout.write(output);
  if (status !== 0) throw new Error(`citysfm ${args[0]} failed`);
  return output.trim();
}

/** The demo command renders the photos, and its own model of them is the one to match. */
async function runDemo() {
  const photos = join(LOCAL_OUT, 'demo-photos');
  await citysfm('demo', '--out', LOCAL_OUT);
  const job = await citysfm('submit', photos, '--localstack');
  await citysfm('status', job, '--wait', '--localstack');
  await citysfm('download', job, '--out', OUT, '--localstack');

  /** @type {string[]} */
  const files = JSON.parse(readFileSync(join(OUT, 'report.json'), 'utf8')).files;
  // The page has times in it.
  const differing = files.filter(
    (file) => file !== 'report.html' && !readFileSync(join(OUT, file)).equals(readFileSync(join(LOCAL_OUT, file))),
  );
  console.log(
    differing.length === 0
      ? `\nThe model in ${OUT} has the same bytes as the one in ${LOCAL_OUT}.`
      : `\n${differing.join(', ')} differ from ${LOCAL_OUT}, as they may with another Node version or a GPU.`,
  );
}

async function main() {
  const { values } = parseArgs({ options: { serve: { type: 'boolean' } } });
  const wasRunning = await isRunning(port);
  console.error(`${wasRunning ? 'Using the' : 'Starting'} LocalStack on port ${port}`);
  const emulator = wasRunning ? undefined : await startLocalStack(port);
  const interrupted = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)));
  const work = async () => {
    console.error('Running cdk bootstrap and cdk deploy');
    await deployToLocalStack(port, availableParallelism());
    if (!values.serve) return runDemo();
    console.error('Deployed. Give the cloud commands --localstack.');
    if (!emulator) return;
    console.error(`The log is ${emulator.logFile}. Ctrl-C stops LocalStack, which then forgets everything.`);
    await emulator.ended;
    throw new Error('LocalStack has stopped');
  };
  try {
    await Promise.race([work(), interrupted]);
  } finally {
    await emulator?.stop();
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
