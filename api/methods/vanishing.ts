// Focal length and orientation from vanishing points (Caprile and Torre 1990).
export {
  calibrateByVanishingPoints,
  type FocalEstimate,
  type VanishingCalibration,
} from '../../core/vanishing/calibrate.ts';
export { findVanishingPoints, type SegmentedPhoto, type VanishingPoint } from '../../core/vanishing/detect.ts';
export { poolFocalLengths } from '../../core/vanishing/pool.ts';
