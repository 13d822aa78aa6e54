import type { Views } from '../cameras/views.ts';
import type { BlockPattern } from '../linear/block-matrix.ts';
import { planCholesky, solveByCholesky, type CholeskyPlan } from '../linear/cholesky.ts';
import type { Cloud } from '../tracks/tracks.ts';
import { advance, runShardRound, startDescent, type Objective } from './descent.ts';
import { patternOfSum, SystemSum } from './system-sum.ts';

export interface Adjusted {
  views: Views;
  cloud: Cloud;
  cost: number;
}

/** Bundle adjustment of a model that is small enough for one task. */
export function adjustBundle(views: Views, cloud: Cloud, objective: Objective): Adjusted {
  let descent = startDescent(views, objective.options);
  let pattern: BlockPattern | undefined;
  let plan: CholeskyPlan | undefined;
  while (!descent.isDone) {
    const { positions, system } = runShardRound(cloud, descent, objective);
    const sum = new SystemSum(objective.unknowns, (pattern ??= patternOfSum(objective.unknowns, [system])));
    sum.add(system);
    const outcome = advance(descent, sum.total, objective, (matrix, rhs) =>
      solveByCholesky(matrix, rhs, (plan ??= planCholesky(matrix))),
    );
    descent = outcome.descent;
    if (outcome.isAccepted) cloud = { tracks: cloud.tracks, positions };
  }
  return { views: descent.views, cloud, cost: descent.cost };
}
