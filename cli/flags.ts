import { availableParallelism } from 'node:os';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { z } from 'zod';
import { jobOptionsSchema, type JobOptions } from '../functions/options.ts';

const { shape } = jobOptionsSchema;
const DEFAULTS = jobOptionsSchema.parse({});

function numberFlag(flags: string, description: string, schema: z.ZodType<number | undefined>): Option {
  return new Option(flags, description).argParser((text) => {
    const parsed = schema.safeParse(text.trim() === '' ? NaN : Number(text));
    if (!parsed.success) throw new InvalidArgumentError(`${parsed.error.issues[0].message}.`);
    return parsed.data;
  });
}

export const flags = {
  workers: (): Option =>
    numberFlag(
      '--workers <n>',
      'threads to use; the result is the same for any number',
      z.int().min(1).max(1024),
    ).default(availableParallelism(), 'one per core'),
  maxClusterSize: (): Option =>
    numberFlag('--max-cluster-size <n>', 'most cameras in a cluster, before overlap', shape.maxClusterSize).default(
      DEFAULTS.maxClusterSize,
    ),
  fixIntrinsics: (): Option => new Option('--fix-intrinsics', 'keep focal lengths and distortion as given'),
  rotationSolver: (): Option =>
    new Option('--rotation-solver <name>', 'ira for IRA++, wrst for HRRA')
      .choices(shape.rotationSolver.unwrap().options)
      .default(DEFAULTS.rotationSolver),
  seed: (): Option => numberFlag('--seed <n>', 'seed of all random choices', shape.seed).default(DEFAULTS.seed),
  shards: (): Option => numberFlag('--shards <n>', 'shards of the bundle adjustment (default: by size)', shape.shards),
  lossScalePx: (): Option =>
    numberFlag('--loss-scale-px <px>', 'use a Cauchy loss of this scale instead of least squares', shape.lossScalePx),
  images: (): Option => numberFlag('--images <n>', 'photos in the city', z.int().min(30).max(200_000)).default(200),
};

/** Adds the flags that decide a reconstruction's result, wherever it runs. */
export function addJobFlags(command: Command): Command {
  return command
    .addOption(flags.maxClusterSize())
    .addOption(flags.fixIntrinsics())
    .addOption(flags.rotationSolver())
    .addOption(flags.shards())
    .addOption(flags.seed());
}

/** The job's options among a command's parsed flags. */
export function jobOptionsOf(parsed: object): JobOptions {
  return jobOptionsSchema.strip().parse(parsed);
}
