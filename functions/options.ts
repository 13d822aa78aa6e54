import { z } from 'zod';

/** What a user may set about a job. Everything here can change the result, so each is part of some stored key. */
export const jobOptionsSchema = z.strictObject({
  seed: z.int().min(0).default(0),
  maxClusterSize: z.int().min(3).max(5000).default(100),
  fixIntrinsics: z.boolean().default(false),
  rotationSolver: z.enum(['ira', 'wrst']).default('ira'),
  /** The number of bundle adjustment's shards; by default it follows the size of the data. */
  shards: z.int().min(1).max(10_000).optional(),
  /** For adjusting a given model: the scale of a Cauchy loss. Without it, plain least squares. */
  lossScalePx: z.number().positive().optional(),
});

export type JobOptions = z.output<typeof jobOptionsSchema>;
