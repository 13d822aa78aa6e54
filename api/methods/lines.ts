// Line segments, and the scale between two pairs that share one camera (Salaün, Marlet and Monasse 2017).
export type { Camera } from '../../core/cameras/camera.ts';
export type { Raster } from '../../core/features/raster.ts';
export { withChords } from '../../core/lines/chords.ts';
export { extractSegments, type DescribedSegments } from '../../core/lines/describe.ts';
export { DEFAULT_SEGMENT_OPTIONS, type SegmentOptions } from '../../core/lines/detect.ts';
export { matchSegments } from '../../core/lines/match.ts';
export {
  planeViewOf,
  reversePair,
  type LinePair,
  type PlaneView,
  type PosedPair,
} from '../../core/lines/posed-pair.ts';
export { gatherScaleEvidence, type ScaleEvidence, type ScaleVote } from '../../core/lines/scale-evidence.ts';
export { estimateScale, type ScaleEstimate } from '../../core/lines/scale.ts';
export type { Segments } from '../../core/lines/segments.ts';
