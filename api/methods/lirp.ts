// Linear relative pose, founded on pose-only geometry (Cai, Li and Wu 2024).
export { DEFAULT_LIRP_OPTIONS, estimateLirpPose, type LirpOptions } from '../../core/lirp/estimate.ts';
export { refineByLigt, solveLirp, solveLirpByGnc, type WeightedMotion } from '../../core/lirp/steps.ts';
export type { Motion, RelativePose } from '../../core/two-view/relative-pose.ts';
