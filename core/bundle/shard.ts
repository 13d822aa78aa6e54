// A shard is any subset of the points. What it adds to the reduced camera system depends on no other shard, so the
// sum over shards is the exact system (Zheng et al. 2023).
import { packViews, viewsOfImages, type Views } from '../cameras/views.ts';
import { withHeap, type Heap } from '../kernels/heap.ts';
import { bindKernels } from '../kernels/kernels.ts';
import { blockStarts, findBlock, type BlockMatrix, type BlockPattern } from '../linear/block-matrix.ts';
import { concatenate, gather, startsOf } from '../numeric/arrays.ts';
import { compactImages, longestTrackLength, trackCount, type Cloud } from '../tracks/tracks.ts';
import { layOutUnknowns, refinedParams, type Unknowns } from './unknowns.ts';

type Record32 = Uint32Array;
interface BundleKernels {
  linearisedBytes(): number;
  findSlots(problem: Record32, slots: Record32): number;
  findRowBlocks(slots: Record32, row: number, columns: Uint32Array): number;
  eliminatePoints(
    problem: Record32,
    slots: Record32,
    slotValues: Float64Array,
    inverseScale2: number,
    damping: number,
    scratch: Uint8Array,
    imageHessians: Float64Array,
    hessianSide: number,
    gradient: Float64Array,
    totals: Float64Array,
  ): void;
  subtractSchurTerms(
    problem: Record32,
    slots: Record32,
    slotValues: Float64Array,
    rowStart: Uint32Array,
    columns: Uint32Array,
    values: Float64Array,
  ): void;
  stepPoints(problem: Record32, inverseScale2: number, damping: number, scratch: Uint8Array, step: Float64Array): void;
  measureErrors(problem: Record32, errors: Float64Array): void;
}
const kernels = bindKernels<BundleKernels>();

export interface Linearisation {
  views: Views;
  unknowns: Unknowns;
  /** The scale of the Cauchy loss; Infinity for plain least squares. */
  lossScalePx: number;
  /** Marquardt's factor on the diagonal. A shard applies it to its points; the solver, to the cameras. */
  damping: number;
}

/** Normal equations on the cameras' side, with the points eliminated. */
export interface ReducedSystem {
  matrix: BlockMatrix;
  gradient: Float64Array;
  /** The diagonal before elimination, which is what gets damped. */
  diagonal: Float64Array;
  cost: number;
  /** What the points' own steps would take off the cost if the cameras stood still. */
  pointGain: number;
}

export interface ShardSystem extends ReducedSystem {
  /** The system covers only these blocks of unknowns, ascending. */
  blocks: Uint32Array;
}

/** A cloud on the heap, renumbered to the images and blocks that it touches. */
interface Problem {
  record: Record32;
  points: Float64Array;
  blocks: Uint32Array;
  widths: Uint8Array;
  sharedBlock: Int32Array;
}

function packProblem(heap: Heap, { tracks, positions }: Cloud, allViews: Views, unknowns: Unknowns): Problem {
  const { seen, places } = compactImages(tracks.images);
  const views = viewsOfImages(allViews, seen);
  const blockOfCamera = gather(unknowns.blockOfCamera, views.cameraIndices);
  const blocks = Array.from(seen);
  const sharedBlockOfCamera = blockOfCamera.map((block) =>
    block < allViews.cameraOfImage.length ? -1 : blocks.push(block) - 1,
  );
  const sharedBlock = gather(sharedBlockOfCamera, views.cameraOfImage);
  const widths = gather(unknowns.widths, blocks);
  const points = heap.copy(positions);
  const record = heap.record(
    packViews(heap, views, (camera) => (blockOfCamera[camera] < 0 ? [] : refinedParams(views.cameras.model[camera]))),
    trackCount(tracks),
    tracks.start,
    places,
    tracks.pixels,
    points,
    blocks.length,
    widths,
    startsOf(widths),
    sharedBlock,
  );
  return { record, points, blocks: Uint32Array.from(blocks), widths, sharedBlock };
}

export function lineariseShard(cloud: Cloud, { views, unknowns, lossScalePx, damping }: Linearisation): ShardSystem {
  return withHeap((heap) => {
    const problem = packProblem(heap, cloud, views, unknowns);
    const { record, widths, sharedBlock } = problem;
    const { tracks } = cloud;
    const perSlot = (): Uint32Array => heap.reserve<Uint32Array>(Uint32Array, 2 * tracks.images.length);
    const perBlock = (): Uint32Array => heap.u32(widths.length + 1);
    const slots = heap.record(
      heap.u32(tracks.start.length),
      perSlot(),
      perSlot(),
      perSlot(),
      perBlock(),
      perSlot(),
      perBlock(),
    );
    const slotValues = heap.f64(kernels.findSlots(record, slots));
    const pattern = findPattern(heap, slots, widths);

    const scratch = heap.u8(longestTrackLength(tracks) * kernels.linearisedBytes());
    const side = sharedBlock.reduce(
      (most, block, image) => Math.max(most, widths[image] + (block < 0 ? 0 : widths[block])),
      0,
    );
    const hessians = heap.f64(sharedBlock.length * side * side);
    const gradient = heap.f64(startsOf(widths)[widths.length]);
    const totals = heap.f64(2);
    kernels.eliminatePoints(
      record,
      slots,
      slotValues,
      lossScalePx ** -2,
      damping,
      scratch,
      hessians,
      side,
      gradient,
      totals,
    );

    const starts = blockStarts(pattern);
    const values = heap.f64(starts[pattern.columns.length]);
    const diagonal = addImageHessians({ ...pattern, values }, starts, sharedBlock, hessians, side);
    kernels.subtractSchurTerms(
      record,
      slots,
      slotValues,
      heap.copy(pattern.rowStart),
      heap.copy(pattern.columns),
      values,
    );
    return {
      blocks: problem.blocks,
      matrix: { ...pattern, values: values.slice() },
      gradient: gradient.slice(),
      diagonal,
      cost: totals[0],
      pointGain: totals[1],
    };
  });
}

function findPattern(heap: Heap, slots: Record32, widths: Uint8Array): BlockPattern {
  const found = heap.u32(widths.length);
  const rows = Array.from(widths, (_, row) => found.slice(0, kernels.findRowBlocks(slots, row, found)).sort());
  return { widths, rowStart: startsOf(rows.map((row) => row.length)), columns: concatenate(Uint32Array, rows) };
}

/** Spreads each image's J'J over its own block and that of its shared intrinsics. Returns the diagonal. */
function addImageHessians(
  matrix: BlockMatrix,
  starts: Uint32Array,
  sharedBlock: Int32Array,
  hessians: Float64Array,
  side: number,
): Float64Array {
  const { widths, values } = matrix;
  const addPart = (image: number, row: number, column: number): void => {
    const firstI = row === image ? 0 : widths[image];
    const firstJ = column === image ? 0 : widths[image];
    let at = starts[findBlock(matrix, row, column)];
    for (let i = firstI; i < firstI + widths[row]; i++) {
      for (let j = firstJ; j < firstJ + widths[column]; j++) {
        values[at++] += hessians[(image * side + Math.min(i, j)) * side + Math.max(i, j)];
      }
    }
  };
  sharedBlock.forEach((shared, image) => {
    addPart(image, image, image);
    if (shared < 0) return;
    addPart(image, image, shared);
    addPart(image, shared, shared);
  });
  const diagonal: number[] = [];
  widths.forEach((width, row) => {
    for (let i = 0; i < width; i++) diagonal.push(values[starts[matrix.rowStart[row]] + i * (width + 1)]);
  });
  return Float64Array.from(diagonal);
}

/** The points' positions after the cameras take `step`, which solves the system of the same linearisation. */
export function stepPoints(cloud: Cloud, linearisation: Linearisation, step: Float64Array): Float64Array {
  const { views, unknowns, lossScalePx, damping } = linearisation;
  return withHeap((heap) => {
    const { record, points, blocks } = packProblem(heap, cloud, views, unknowns);
    const parts = Array.from(blocks, (block) => step.subarray(unknowns.start[block], unknowns.start[block + 1]));
    const scratch = heap.u8(kernels.linearisedBytes());
    kernels.stepPoints(record, lossScalePx ** -2, damping, scratch, heap.copy(concatenate(Float64Array, parts)));
    return points.slice();
  });
}

/** One distance for each entry of the cloud's tracks. */
export function reprojectionErrorsPx(cloud: Cloud, views: Views): Float64Array {
  return withHeap((heap) => {
    const errors = heap.f64(cloud.tracks.images.length);
    kernels.measureErrors(packProblem(heap, cloud, views, layOutUnknowns(views, false)).record, errors);
    return errors.slice();
  });
}
