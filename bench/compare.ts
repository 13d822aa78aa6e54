import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { PoseComparison } from '../core/evaluation/compare-poses.ts';
import type { Report } from '../functions/output/report.ts';
import { CITYSFM_CONTENDER, PEERS, type Contender, type InputKind, type Outcome, type Trial } from './contenders.ts';
import { CITYSFM, WORK } from './install.ts';
import { scoreLabels } from './labels.ts';
import type { Sample } from './plot.ts';

export interface CompareOptions extends Pick<Trial, 'threads' | 'fixIntrinsics' | 'camera'> {
  peers: string[];
  repeats: number;
}

function kindOf(input: string): InputKind {
  if (statSync(input).isFile()) return 'bal';
  if (existsSync(join(input, 'database.db'))) return 'database';
  return existsSync(join(input, 'EGs.txt')) ? 'view-graph' : 'photos';
}

function runFolder(input: string): string {
  return join(WORK, 'runs', basename(input));
}

/** The report of the last run of citysfm on this input. */
export function lastReport(input: string): Report {
  return JSON.parse(readFileSync(join(runFolder(input), CITYSFM_CONTENDER.name, 'report.json'), 'utf8')) as Report;
}

/** The figures of the last comparison on this input. */
export function lastSamples(input: string): Sample[] {
  const images = lastReport(input).images.total;
  const runs = JSON.parse(readFileSync(join(runFolder(input), 'medians.json'), 'utf8')) as Omit<Sample, 'images'>[];
  return runs.map((run) => ({ ...run, images }));
}

/** Runs citysfm and each peer on one input, taking turns, and prints the median run of each. */
export async function compare(input: string, options: CompareOptions): Promise<void> {
  const kind = kindOf(input);
  const peers = PEERS.filter(
    ({ name, kinds }) => kinds.includes(kind) && options.peers.some((peer) => name.startsWith(peer)),
  );
  const runs = new Map([CITYSFM_CONTENDER, ...peers].map((contender): [Contender, Outcome[]] => [contender, []]));
  for (let repeat = 0; repeat < options.repeats; repeat++) {
    for (const [contender, outcomes] of runs) {
      const folder = join(runFolder(input), contender.name);
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder, { recursive: true });
      outcomes.push(await contender.run({ ...options, input, kind, folder }));
    }
  }
  const timeOf = (outcome: Outcome): number => outcome.partSeconds ?? outcome.seconds;
  const medians = [...runs.values()].map(
    (outcomes) => outcomes.sort((a, b) => timeOf(a) - timeOf(b))[outcomes.length >> 1],
  );
  const rows = [...runs.keys()].map(({ name }, i) => {
    const { seconds, cpuSeconds, peakBytes, partSeconds, poses, cost } = medians[i];
    const row = {
      'wall s': seconds,
      'CPU s': cpuSeconds,
      'peak MB': peakBytes / 1e6,
      [kind === 'bal' ? 'solve s' : 'rotations s']: partSeconds,
      'time ratio': timeOf(medians[i]) / timeOf(medians[0]),
      ...accuracyOf(poses, join(input, 'truth.txt')),
    };
    const figures = Object.entries(row).flatMap(([column, value]) =>
      value === undefined ? [] : [[column, Number.isInteger(value) ? value : Number(value.toPrecision(3))]],
    );
    return [name, { ...Object.fromEntries(figures), ...(cost && { cost }) }];
  });
  const usages = [...runs.keys()].map(({ name }, i) => ({
    name,
    seconds: medians[i].seconds,
    peakBytes: medians[i].peakBytes,
  }));
  writeFileSync(join(runFolder(input), 'medians.json'), JSON.stringify(usages));
  console.log(`${input}, ${options.threads} threads`);
  console.table(Object.fromEntries(rows));
  if (kind === 'view-graph' && existsSync(join(input, 'truth.txt'))) {
    console.table(await scoreLabels(input, join(runFolder(input), CITYSFM_CONTENDER.name, 'pairs.tsv')));
  }
}

function accuracyOf(poses: string | undefined, truth: string): Record<string, number | undefined> {
  if (!poses || !existsSync(truth)) return {};
  const printed = execFileSync(process.execPath, [CITYSFM, 'evaluate', poses, truth, '--json'], { encoding: 'utf8' });
  const errors = JSON.parse(printed) as PoseComparison;
  return {
    oriented: errors.orientedCount,
    placed: errors.placedCount,
    'median deg': errors.rotationMedianDeg,
    'mean deg': errors.rotationMeanDeg,
    'median m': errors.positionMedian,
    'mean m': errors.positionMean,
  };
}
