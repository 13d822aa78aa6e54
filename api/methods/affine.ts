// Shape and motion from points and lines in distant views (Bretzner and Lindeberg 1999).
export { factoriseAffine, type AffineOptions, type AffineReconstruction } from '../../core/affine/factorise.ts';
export { upgradeAffineCameras, type OrthographicCameras } from '../../core/affine/metric.ts';
export { mirrorReconstruction, resolveMirrorBySizes, type MirrorChoice } from '../../core/affine/mirror.ts';
export type { AffineView } from '../../core/affine/observations.ts';
export { factoriseWeakPerspective, type PerspectiveFactorisation } from '../../core/affine/perspective.ts';
export { camerasFromAffineTensor, estimateAffineTensor, type AffineTensor } from '../../core/affine/tensor.ts';
