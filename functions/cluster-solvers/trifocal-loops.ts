import { MethodFailure } from '../../core/method-failure.ts';
import type { ClusterSolver } from './solver.ts';

export const trifocalLoops: ClusterSolver = () => {
  throw new MethodFailure('it is not built yet');
};
