import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PEER_SOURCES } from './install.ts';

export interface Usage {
  seconds: number;
  cpuSeconds: number;
  peakBytes: number;
}

export interface Measured extends Usage {
  stdout: string;
  /** When the first line of standard error with these words came, in seconds on any clock. */
  secondsAt(words: string): number;
}

/** Runs a whole process, start-up included. `folder` takes the meter's own file. */
export async function measure(folder: string, command: string[]): Promise<Measured> {
  const result = join(folder, 'usage.json');
  const child = spawn('python3', [join(PEER_SOURCES, 'measure.py'), result, ...command], {
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const log: { line: string; seconds: number }[] = [];
  let stdout = '';
  child.stdout.on('data', (text: Buffer) => (stdout += text.toString()));
  createInterface(child.stderr).on('line', (line) => log.push({ line, seconds: performance.now() / 1000 }));
  const [code] = (await once(child, 'close')) as [number];
  if (code !== 0)
    throw new Error(
      `${command.join(' ')} failed:\n${log
        .slice(-10)
        .map(({ line }) => line)
        .join('\n')}`,
    );
  const secondsAt = (words: string): number => log.find(({ line }) => line.includes(words))!.seconds;
  return { ...(JSON.parse(readFileSync(result, 'utf8')) as Usage), stdout, secondsAt };
}

/** Several processes, one after the other. */
export async function measureAll(folder: string, commands: string[][]): Promise<Usage> {
  const total = { seconds: 0, cpuSeconds: 0, peakBytes: 0 };
  for (const command of commands) {
    const { seconds, cpuSeconds, peakBytes } = await measure(folder, command);
    total.seconds += seconds;
    total.cpuSeconds += cpuSeconds;
    total.peakBytes = Math.max(total.peakBytes, peakBytes);
  }
  return total;
}
