import { RADIANS_PER_DEGREE } from '../geometry/vector.ts';
import { edgesByNode } from '../graph/graph.ts';
import { withHeap } from '../kernels/heap.ts';
import { clamp, median } from '../numeric/statistics.ts';
import type { MeasuredGraph, Placement } from '../partition/hierarchy.ts';
import { refineRotations } from './refine.ts';
import { edgeErrorsRad, shareGraph, SUPPORT_RAD } from './residuals.ts';
import { revoteStrays } from './revote.ts';

const STEPS_PER_SCALE = 3;
const FINAL_STEPS = 10;
/** The loss's last scale, and the labels' threshold, in units of the noise. */
const SCALE_IN_NOISES = 1;
const THRESHOLD_IN_NOISES = 10;
/** A graph with few cycles fits its measurements better than they deserve. */
const MIN_SCALE_RAD = 0.1 * RADIANS_PER_DEGREE;
const MIN_THRESHOLD_RAD = 0.5 * RADIANS_PER_DEGREE;
const NOISE_SAMPLES = 20_000;

export interface PolishedRotations {
  /** One quaternion per node. */
  camFromWorld: Float64Array;
  /** Per edge, whether its error is below `inlierThresholdDeg`. */
  isInlier: Uint8Array;
  /** The median error of the edges that fit within 3 degrees. */
  noiseDeg: number;
  inlierThresholdDeg: number;
}

/**
 * Finishes the hierarchy's top-level placement over all edges: re-votes what ended wrong, then minimises the
 * Geman-McClure loss while its scale is halved down to the noise.
 */
export function polishRotations(graph: MeasuredGraph, placement: Placement): PolishedRotations {
  return withHeap((heap) => {
    const shared = shareGraph(graph, heap);
    const incident = edgesByNode(graph);
    const camFromWorld = placement.frames.slice();
    revoteStrays(shared, incident, camFromWorld, SUPPORT_RAD);
    let scaleRad = SUPPORT_RAD;
    for (let finalRad = 0; scaleRad > finalRad; scaleRad = Math.max(scaleRad / 2, finalRad)) {
      refineRotations(shared, camFromWorld, scaleRad, STEPS_PER_SCALE);
      finalRad = Math.max(MIN_SCALE_RAD, SCALE_IN_NOISES * noiseOf(edgeErrorsRad(shared, camFromWorld)));
    }
    refineRotations(shared, camFromWorld, scaleRad, FINAL_STEPS);

    const errors = edgeErrorsRad(shared, camFromWorld);
    const noiseRad = noiseOf(errors);
    const thresholdRad = clamp(THRESHOLD_IN_NOISES * noiseRad, MIN_THRESHOLD_RAD, SUPPORT_RAD);
    const isInlier = new Uint8Array(errors.length);
    for (let edge = 0; edge < errors.length; edge++) isInlier[edge] = Number(errors[edge] < thresholdRad);
    return {
      camFromWorld,
      isInlier,
      noiseDeg: noiseRad / RADIANS_PER_DEGREE,
      inlierThresholdDeg: thresholdRad / RADIANS_PER_DEGREE,
    };
  });
}

function noiseOf(errors: Float64Array): number {
  const stride = Math.ceil(errors.length / NOISE_SAMPLES);
  const fitting: number[] = [];
  for (let edge = 0; edge < errors.length; edge += stride) if (errors[edge] < SUPPORT_RAD) fitting.push(errors[edge]);
  return fitting.length > 0 ? median(fitting) : 0;
}
