import { z } from 'zod';
import { givenCameraFault } from '../core/photos/given-camera.ts';

const photoOptions = {
  maxImageSize: z.int().min(64).max(10_000).default(3200),
  maxFeatures: z.int().min(100).max(65_536).default(8192),
  /** `MODEL:p1,p2,...` with COLMAP's models and parameters, or the model alone. */
  camera: z
    .string()
    .refine((text) => !givenCameraFault(text), { error: ({ input }) => givenCameraFault(input as string) })
    .optional(),
  singleCamera: z.boolean().default(false),
  kernels: z.enum(['auto', 'wasm', 'gpu']).default('auto'),
  exportDatabase: z.boolean().default(false),
};

/** What a user may set about a job. Each option that can change a stored object is part of its key: see job.ts. */
export const jobOptionsSchema = z.strictObject({
  seed: z.int().min(0).default(0),
  maxClusterSize: z.int().min(3).max(5000).default(100),
  fixIntrinsics: z.boolean().default(false),
  rotationSolver: z.enum(['ira', 'wrst']).default('ira'),
  /** The number of bundle adjustment's shards; by default it follows the size of the data. */
  shards: z.int().min(1).max(10_000).optional(),
  /** For adjusting a given model: the scale of a Cauchy loss. Without it, plain least squares. */
  lossScalePx: z.number().positive().optional(),
  ...photoOptions,
});

export type JobOptions = z.output<typeof jobOptionsSchema>;

/** The flag of the first option that is for photos only and is not at its default. */
export function firstPhotoFlag(options: JobOptions): string | undefined {
  const defaults = jobOptionsSchema.parse({});
  // Any dataset may name its kernels, so that one command line serves all.
  const names = Object.keys(photoOptions).filter((name) => name !== 'kernels') as (keyof JobOptions)[];
  const name = names.find((name) => options[name] !== defaults[name]);
  return name && `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
