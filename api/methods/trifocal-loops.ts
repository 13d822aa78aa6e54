export { upgradeToMetric, type MetricUpgradeOptions } from '../../core/trifocal-loops/calibrated-views.ts';
export {
  solveProjectiveCameras,
  type Loop,
  type ProjectiveCameras,
  type ProjectiveView,
  type TrifocalLoopsOptions,
} from '../../core/trifocal-loops/projective.ts';
export type { Lenses } from '../../core/trifocal-loops/sightings.ts';
