// What positions and control points add to the reduced camera system. Each is a shard like any other.
import { reprojectionErrorsPx, Shard, type ShardSystem } from '../bundle/shard.ts';
import type { Unknowns } from '../bundle/unknowns.ts';
import { isPlaced, type Views } from '../cameras/views.ts';
import { invert, rotate, rotationAt, toMatrix } from '../geometry/rotation.ts';
import { AXES, cross, vectorAt, type Vec3 } from '../geometry/vector.ts';
import { withHeap } from '../kernels/heap.ts';
import { blockStarts } from '../linear/block-matrix.ts';
import { gather, indicesWhere, range, startsOf } from '../numeric/arrays.ts';
import { median } from '../numeric/statistics.ts';
import type { Cloud } from '../tracks/tracks.ts';
import { pullOf, TILT_DEVIATION_RAD, withMeasuredNoise } from './anchors.ts';
import type { Models } from './place.ts';
import {
  CONTROL_DEVIATIONS_M,
  intersectMarks,
  markedIn,
  positionAnchors,
  tracksOfMarks,
  type ControlPoint,
  type MapPriors,
  type PositionPriors,
} from './priors.ts';

/** Fixed before the adjustment, so that its cost is one function throughout. */
export interface MapTerms {
  /** The standard deviation of a pixel coordinate. The cost is in squared pixels, so this weighs all else. */
  noisePx: number;
  /** With every deviation filled in. */
  positions?: PositionPriors;
  /** Per image, the vertical in its own axes at the start, over the root of its model's size; NaN off the map. */
  verticals: Float64Array;
  /** The points that take part, each with a height to start from. */
  control: (ControlPoint & { start: Vec3 })[];
  markLossScalePx: number;
}

const MEDIAN_ERROR_IN_DEVIATIONS = 1.1774;
const MIN_NOISE_PX = 0.1;
const MIN_MARK_LOSS_SCALE_PX = 3;
const SETTLINGS = 4;

export function fixMapTerms(
  { views, component }: Models,
  isOnMap: boolean[],
  priors: MapPriors,
  medianErrorPx: number,
): MapTerms {
  const images = indicesWhere(component.length, (image) => isOnMap[component[image]]);
  const sizes = new Uint32Array(isOnMap.length);
  for (const image of images) sizes[component[image]]++;
  const verticals = new Float64Array(3 * component.length).fill(NaN);
  for (const image of images) {
    const up: Vec3 = [0, 0, sizes[component[image]] ** -0.5];
    verticals.set(rotate(rotationAt(views.poses.camFromWorld, image), up), 3 * image);
  }
  const deviations = new Float64Array(2 * component.length).fill(NaN);
  for (const anchor of withMeasuredNoise(positionAnchors(views.poses, images, priors.positions))) {
    deviations.set(anchor.deviations, 2 * anchor.images[0]);
  }

  const used = priors.control.filter(({ isCheck }) => !isCheck);
  const control = isOnMap.flatMap((isOn, model) => {
    const points = isOn ? markedIn(used, (image) => component[image] === model) : [];
    return intersectMarks(views, points).flatMap((anchor, i) => {
      const [x, y, z] = points[i].target;
      const start: Vec3 = [x, y, Number.isNaN(z) ? (anchor?.point[2] ?? NaN) : z];
      return points[i].marks.length > 0 && !Number.isNaN(start[2]) ? [{ ...points[i], start }] : [];
    });
  });
  const misfitPx = control.length > 0 ? median(reprojectionErrorsPx(cloudOf(control), views)) : 0;
  return {
    noisePx: Math.max(MIN_NOISE_PX, medianErrorPx / MEDIAN_ERROR_IN_DEVIATIONS),
    positions: priors.positions && { ...priors.positions, deviations },
    verticals,
    control,
    markLossScalePx: Math.max(MIN_MARK_LOSS_SCALE_PX, misfitPx),
  };
}

function cloudOf(points: MapTerms['control']): Cloud {
  return { tracks: tracksOfMarks(points), positions: Float64Array.from(points.flatMap(({ start }) => start)) };
}

/** Draws each camera's centre to its position, and keeps each model's vertical where nothing else fixes it. */
export function positionSystem({ poses }: Views, unknowns: Unknowns, terms: MapTerms): ShardSystem {
  const { positions, verticals, noisePx } = terms;
  const blocks = indicesWhere(
    verticals.length / 3,
    (image) => isPlaced(poses, image) && !Number.isNaN(verticals[3 * image]),
  );
  const widths = gather(unknowns.widths, blocks);
  const pattern = { widths, rowStart: range(blocks.length + 1), columns: range(blocks.length) };
  const [unknownStart, valueStart] = [startsOf(widths), blockStarts(pattern)];
  const values = new Float64Array(valueStart[blocks.length]);
  const [gradient, diagonal] = [0, 1].map(() => new Float64Array(unknownStart[blocks.length]));
  let cost = 0;
  blocks.forEach((image, block) => {
    const addRow = (first: number, row: Vec3, residual: number, weight: number): void => {
      for (let i = 0; i < 3; i++) {
        const factor = noisePx ** 2 * weight * row[i];
        gradient[unknownStart[block] + first + i] += factor * residual;
        diagonal[unknownStart[block] + first + i] += factor * row[i];
        for (let j = 0; j < 3; j++)
          values[valueStart[block] + (first + i) * widths[block] + first + j] += factor * row[j];
      }
    };
    const camFromWorld = rotationAt(poses.camFromWorld, image);
    const vertical = vectorAt(verticals, image);
    const lean = rotate(invert(camFromWorld), vertical);
    const m = toMatrix(camFromWorld);
    for (const axis of [0, 1]) {
      addRow(0, cross([m[axis], m[3 + axis], m[6 + axis]], vertical), lean[axis], TILT_DEVIATION_RAD ** -2);
      cost += (lean[axis] / TILT_DEVIATION_RAD) ** 2 / 2;
    }
    for (const anchor of positionAnchors(poses, [image], positions)) {
      const pull = pullOf(anchor);
      AXES.forEach((row, axis) => addRow(3, row, pull.offset[axis], pull.weights[axis]));
      cost += pull.cost;
    }
  });
  return { blocks, matrix: { ...pattern, values }, gradient, diagonal, cost: noisePx ** 2 * cost, pointGain: 0 };
}

/**
 * Control points are few, so each round finds their best places anew and keeps nothing. A point that was surveyed or
 * marked wrongly shows as large errors in its marks, which the Cauchy loss lets go.
 */
export function controlSystem(views: Views, unknowns: Unknowns, terms: MapTerms): ShardSystem | undefined {
  const points = terms.control
    .map((point) => ({ ...point, marks: point.marks.filter(({ image }) => isPlaced(views.poses, image)) }))
    .filter(({ marks }) => marks.length > 0);
  if (points.length === 0) return undefined;
  const [across, along] = CONTROL_DEVIATIONS_M.map((deviation) => (terms.noisePx / deviation) ** 2);
  const anchors = Float64Array.from(
    points.flatMap(({ start, target }) => [...start, across, across, Number.isNaN(target[2]) ? 0 : along]),
  );
  return withHeap((heap) => {
    const shard = new Shard(heap, { ...cloudOf(points), anchors }, views.cameraOfImage, unknowns);
    const linearisation = { views, lossScalePx: terms.markLossScalePx, damping: 0 };
    for (let turn = 0; turn < SETTLINGS; turn++) shard.settlePoints(linearisation);
    return shard.linearise(linearisation);
  });
}
