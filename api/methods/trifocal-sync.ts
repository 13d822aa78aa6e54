export { estimateCalibratedTensor } from '../../core/trifocal-sync/calibrated-tensor.ts';
export { synchronizeTensors, type MeasuredTensor } from '../../core/trifocal-sync/from-tensors.ts';
export type { SynchronizationOptions } from '../../core/trifocal-sync/synchronize.ts';
export type { TripletMatches } from '../../core/trifocal/equations.ts';
export { tensorFromRelativePoses, type PairPose } from '../../core/trifocal/from-relative-poses.ts';
export type { TrifocalTensor } from '../../core/trifocal/tensor.ts';
