import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { CLI } from './cli.ts';

/** Runs the command line, and sends it a signal once it has printed these words. */
export async function interrupt(args, words, signal) {
  const child = spawn(process.execPath, [CLI, ...args.map(String)]);
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (text) => {
      printed[name] += text;
      if (!child.killed && printed[name].includes(words)) child.kill(signal);
    });
  }
  const [code] = await once(child, 'close');
  return { code, ...printed };
}
