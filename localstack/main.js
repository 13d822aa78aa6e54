// `npm run localstack` reconstructs a demo on LocalStack; with `-- --serve` it leaves LocalStack running for your own jobs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { deployToLocalStack, localEnvironment } from './deploy.js';
import { isRunning, startLocalStack } from './emulator.js';

const CLI = fileURLToPath(new URL('../dist/citysfm.js', import.meta.url));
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

async function runDemo() {
  const local = join(OUT, 'local');
  const dataset = join(local, 'demo-city');
  await citysfm('demo', '--out', local);
  const job = await citysfm('submit', dataset, '--localstack');
  await citysfm('status', job, '--wait', '--localstack');
  await citysfm('download', job, '--out', OUT, '--localstack');
  await citysfm('evaluate', OUT, join(dataset, 'truth.txt'));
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
