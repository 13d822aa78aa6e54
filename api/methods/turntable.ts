// Motion and shape from the silhouettes of an object on a turntable (Mendonça 2001, chapter 4).
export type { Mask } from '../../core/features/sift.ts';
export type { Calibration } from '../../core/turntable/calibration.ts';
export { estimateTurntableMotion, type TurntableMotion } from '../../core/turntable/estimate.ts';
export { triangulateProfiles, type ProfilePoints } from '../../core/turntable/points.ts';
export { traceProfile, type Profile } from '../../core/turntable/profile.ts';
export { reconstructTurntable, type TurntableOptions } from '../turntable.ts';
export type { TurntableReport } from '../turntable/report.ts';
