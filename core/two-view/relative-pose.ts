import { fromMatrix, toMatrix, type Rotation } from '../geometry/rotation.ts';
import { dot, ORIGIN, RADIANS_PER_DEGREE, scale, unit, vectorAt, type Vec3 } from '../geometry/vector.ts';
import { withHeap, type Heap } from '../kernels/heap.ts';
import { solvePositiveDefinite } from '../numeric/dense.ts';
import type { Random } from '../numeric/random.ts';
import { findConsensus, requiredInliers, type ConsensusOptions, type Estimator } from './consensus.ts';
import { kernels, MODEL_SIZE, type Model } from './kernels.ts';
import { MatchSet } from './match-set.ts';
import { inFirstFrame, setPlanarTwin } from './planar-twin.ts';

export interface RelativePoseOptions extends ConsensusOptions {
  /** Turns pixels into distances on the plane z = 1; for two cameras, their mean focal length. */
  focalPx: number;
}

export const DEFAULT_RELATIVE_POSE_OPTIONS: Omit<RelativePoseOptions, 'focalPx'> = {
  maxErrorPx: 4,
  minInliers: 15,
  minInlierShare: 0.1,
  confidence: 0.999,
  minSamples: 4,
  maxSamples: 1500,
};

export interface Motion {
  secondFromFirst: Rotation;
  /** The unit vector from the first camera to the second, in the first camera's frame; zero for a pure rotation. */
  direction: Vec3;
}

export interface RelativePose extends Motion {
  /** Ascending. */
  inliers: Uint32Array;
  kind: 'general' | 'planar' | 'rotation';
  /** The inliers' median triangulation angle. */
  parallaxDeg: number;
  /** The root mean square angle by which image noise alone turns the estimate. */
  rotationErrorDeg: number;
  /** A second solution that the matches cannot tell from the first, as a plane often has. */
  rival?: Motion;
}

const POSE_UNKNOWNS = 5;
const FINAL_STEPS = 20;
const TWIN_STEPS = 8;
/** A pair is planar when one homography carries this share of its inliers. */
const PLANAR_SHARE = 0.9;
/** In deviations: how much better one solution must fit for the other to be dismissed. */
const DECISIVE_LEAD = 3;
/** In deviations: a match that a pure rotation misses by more than this shows parallax. */
const VISIBLE_PARALLAX = 3.5;

/** A refined pose, with the normal equations of its last step. */
interface Solution {
  pose: Model;
  normal: Float64Array;
  loss: number;
}

/**
 * The motion between two calibrated cameras, from matched points (u, v, u, v, ...) on their planes z = 1. A point with
 * a NaN is an outlier. Undefined if too few matches agree on any motion.
 */
export function estimateRelativePose(
  first: Float64Array,
  second: Float64Array,
  options: RelativePoseOptions,
  random: Random,
): RelativePose | undefined {
  return withHeap((heap) => {
    const matches = new MatchSet(heap, first, second, options.maxErrorPx / options.focalPx, random);
    const start = findConsensus(heap, matches, poseEstimator(matches), options, random);
    if (!start) return undefined;
    const pose = resolvePose(heap, matches, start);
    return pose.inliers.length >= requiredInliers(matches, options) ? pose : undefined;
  });
}

function poseEstimator({ coordinates, maxError }: MatchSet): Estimator {
  const slack = maxError * maxError;
  return {
    sampleSize: POSE_UNKNOWNS,
    // Without any translation the five-point problem is singular.
    solve: (sample, poses) =>
      kernels.solveFivePoint(coordinates, sample, slack, poses) ||
      kernels.solveTwoPointRotation(coordinates, sample, slack, poses),
    score: kernels.scorePairPose,
    refine: kernels.refinePairPose,
  };
}

/** Refines the consensus and its planar twin, and decides between them and a pure rotation. */
function resolvePose(heap: Heap, matches: MatchSet, start: Model): RelativePose {
  kernels.scorePairPose(matches.fit, start);
  let deviation = matches.deviation(POSE_UNKNOWNS);
  const { plane, share } = fitPlane(heap, matches, start);
  const twinStart = heap.reserve(Float64Array, MODEL_SIZE);
  setPlanarTwin(start, plane, meanInlierRay(matches), twinStart);
  let isPlanar = share >= PLANAR_SHARE;
  const rotation = isPlanar ? asPureRotation(heap, matches, start, plane, deviation) : undefined;
  if (rotation) return rotation;

  matches.use(matches.previewCount);
  kernels.refinePairPose(matches.fit, twinStart, TWIN_STEPS, heap.reserve(Float64Array, 30));
  const isTwinViable = matches.inlierCount() > 0.5 * share * inlierCountOf(matches, start);
  matches.use(matches.count, deviation);
  let best = refine(heap, matches, start);
  let other = isTwinViable && !areAlike(start, twinStart) ? refine(heap, matches, twinStart) : undefined;
  if (other && other.loss < best.loss) {
    [best, other] = [other, best];
    deviation = matches.deviation(POSE_UNKNOWNS);
    isPlanar = fitPlane(heap, matches, best.pose).share >= PLANAR_SHARE;
  }
  if (other && (areAlike(best.pose, other.pose) || leadOver(matches, best.pose, other.pose) > DECISIVE_LEAD)) {
    other = undefined;
  }

  matches.use(matches.count);
  kernels.scorePairPose(matches.fit, best.pose);
  return {
    ...motionOf(best.pose),
    inliers: matches.inliers(),
    kind: isPlanar ? 'planar' : 'general',
    parallaxDeg: medianParallaxDeg(matches, best.pose),
    rotationErrorDeg: rotationErrorDeg(best.normal, POSE_UNKNOWNS, deviation),
    ...(other && { rival: motionOf(other.pose) }),
  };
}

function inlierCountOf(matches: MatchSet, pose: Model): number {
  kernels.scorePairPose(matches.fit, pose);
  return matches.inlierCount();
}

function refine(heap: Heap, matches: MatchSet, pose: Model): Solution {
  const normal = heap.reserve(Float64Array, (POSE_UNKNOWNS + 1) * POSE_UNKNOWNS);
  return { pose, normal, loss: kernels.refinePairPose(matches.fit, pose, FINAL_STEPS, normal) };
}

function fitPlane(heap: Heap, matches: MatchSet, pose: Model): { plane: Vec3; share: number } {
  const plane = heap.reserve(Float64Array, 3);
  const share = kernels.fitInlierPlane(matches.fit, pose, plane, matches.scratch);
  return { plane: vectorAt(plane, 0), share };
}

function meanInlierRay(matches: MatchSet): Vec3 {
  let [u, v, count] = [0, 0, 0];
  for (let i = 0; i < matches.previewCount; i++) {
    if (!matches.isInlier(i)) continue;
    u += matches.coordinates[4 * i - 3 * (i & 1)];
    v += matches.coordinates[4 * i - 3 * (i & 1) + 2];
    count++;
  }
  return [u / count, v / count, 1];
}

function areAlike(a: Model, b: Model): boolean {
  let trace = 0;
  for (let i = 0; i < 9; i++) trace += a[i] * b[i];
  return trace > 1 + 2 * Math.cos(0.5 * RADIANS_PER_DEGREE) && dot(vectorAt(a, 3), vectorAt(b, 3)) > Math.cos(0.1);
}

/**
 * How much better the first pose fits, in deviations of that difference (Vuong 1989). On a plane, two solutions see
 * different components of the same noise, so their losses differ by chance, and by more the more matches there are.
 */
function leadOver(matches: MatchSet, pose: Model, other: Model): number {
  kernels.scorePairPose(matches.fit, other);
  matches.scratch.set(matches.errors);
  kernels.scorePairPose(matches.fit, pose);
  let [total, squares] = [0, 0];
  for (let i = 0; i < matches.count; i++) {
    const lead = matches.lossOf(matches.scratch[i]) - matches.lossOf(matches.errors[i]);
    total += lead;
    squares += lead * lead;
  }
  return total / Math.sqrt(squares + 1);
}

/** The pair as a pure rotation, unless it shows parallax. `matches` must hold the errors of `pose`. */
function asPureRotation(
  heap: Heap,
  matches: MatchSet,
  pose: Model,
  plane: Vec3,
  deviation: number,
): RelativePose | undefined {
  const epipolarErrors = matches.scratch;
  epipolarErrors.set(matches.errors);
  const turn = heap.f64(MODEL_SIZE);
  for (let i = 0; i < 9; i++) turn[i] = pose[i] + pose[9 + Math.floor(i / 3)] * plane[i % 3];
  turn.set(toMatrix(fromMatrix(turn)));
  const normal = heap.reserve(Float64Array, 12);
  kernels.refinePureRotation(matches.fit, turn, TWIN_STEPS, normal);

  const limit = (VISIBLE_PARALLAX * deviation) ** 2;
  let [inliers, moving, noisy] = [0, 0, 0];
  for (let i = 0; i < matches.previewCount; i++) {
    if (!(epipolarErrors[i] < matches.maxError ** 2)) continue;
    inliers++;
    moving += Number(!(matches.errors[i] - epipolarErrors[i] < limit));
    noisy += Number(epipolarErrors[i] > limit);
  }
  // Heavy-tailed noise is as common along epipolar lines as across them, and a free epipole can catch a few outliers.
  if (moving > 2 * noisy + 2 + 0.05 * inliers) return undefined;

  matches.use(matches.count, deviation * Math.SQRT2);
  kernels.refinePureRotation(matches.fit, turn, FINAL_STEPS, normal);
  return {
    secondFromFirst: fromMatrix(turn),
    direction: ORIGIN,
    inliers: matches.inliers(),
    kind: 'rotation',
    parallaxDeg: 0,
    rotationErrorDeg: rotationErrorDeg(normal, 3, deviation),
  };
}

function motionOf(pose: Model): Motion {
  return { secondFromFirst: fromMatrix(pose), direction: unit(scale(inFirstFrame(pose, vectorAt(pose, 3)), -1)) };
}

function medianParallaxDeg(matches: MatchSet, pose: Model): number {
  kernels.setParallaxKeys(matches.fit, pose, matches.scratch);
  const cosine = -kernels.medianBelow(matches.scratch, matches.count, Infinity, matches.scratch);
  return Math.acos(Math.min(1, cosine)) / RADIANS_PER_DEGREE;
}

/** From the trace of the rotation's block, the first three unknowns, of the covariance. */
function rotationErrorDeg(normal: Float64Array, unknowns: number, deviation: number): number {
  let trace = 0;
  for (let axis = 0; axis < 3; axis++) {
    const column = new Array<number>(unknowns).fill(0);
    column[axis] = 1;
    trace += solvePositiveDefinite(normal, column)?.[axis] ?? Infinity;
  }
  return Math.min(180, (deviation * Math.sqrt(trace)) / RADIANS_PER_DEGREE);
}
