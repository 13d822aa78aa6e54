// A reconstruction is adjusted in passes. Each triangulates all tracks afresh, which both drops the observations that
// no longer fit and takes back those that now do, and then descends on that fixed set.
import type { DescentOptions } from '../core/bundle/descent.ts';
import { clamp } from '../core/numeric/statistics.ts';
import type { TriangulationOptions } from '../core/tracks/triangulate.ts';
import type { JobOptions } from './options.ts';

export interface Pass {
  index: number;
  isLast: boolean;
  /** Absent for a given model, whose observations stay as they are. */
  triangulation?: TriangulationOptions;
  /** If set, only a well-spread subset with about this many points per image takes part. */
  pointsPerImage?: number;
  descent: DescentOptions;
}

const MIN_ANGLE_DEG = 1;

/** Loose enough for the seams between clusters. */
export const FIRST_PASS: Pass = {
  index: 0,
  isLast: false,
  triangulation: { maxErrorPx: 12, lossScalePx: 2, minAngleDeg: MIN_ANGLE_DEG },
  pointsPerImage: 120,
  descent: { lossScalePx: 2, maxRounds: 8, tolerance: 1e-3, awaitsOnlyCameras: true, initialDamping: 1e-7 },
};

/** The limits follow the noise that the pass before has shown. */
export function passAfter(previous: Pass, medianErrorPx: number): Pass {
  const lossScalePx = clamp(2.5 * medianErrorPx, 0.1, 4);
  return {
    index: previous.index + 1,
    isLast: true,
    triangulation: {
      maxErrorPx: clamp(8 * medianErrorPx, 1, 12),
      lossScalePx,
      minAngleDeg: MIN_ANGLE_DEG,
    },
    descent: {
      lossScalePx,
      maxRounds: 20,
      tolerance: 1e-5,
      awaitsOnlyCameras: true,
      initialDamping: 1e-9,
    },
  };
}

export function givenModelPass({ lossScalePx = Infinity }: JobOptions): Pass {
  return {
    index: 0,
    isLast: true,
    descent: { lossScalePx, maxRounds: 100, tolerance: 1e-6, awaitsOnlyCameras: false, initialDamping: 1e-4 },
  };
}
