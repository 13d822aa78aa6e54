import { MethodFailure } from '../../core/method-failure.ts';
import { solveRayCluster, type RayProblem } from '../../core/positions/rays/cluster.ts';
import type { RayFragment } from '../../core/positions/rays/fragment.ts';
import { fragmentFromViews } from '../../core/positions/rays/from-views.ts';
import type { JobOptions } from '../options.ts';
import type { Task } from '../stage.ts';
import type { ClusterSolver } from './solver.ts';

type Method = Exclude<JobOptions['clusterSolver'], 'auto' | 'rays'>;

/** Loaded on demand, so that the default pays nothing for them. */
const SOLVERS: Record<Method, () => Promise<ClusterSolver>> = {
  'trifocal-sync': async () => (await import('./trifocal-sync.ts')).trifocalSync,
  'trifocal-loops': async () => (await import('./trifocal-loops.ts')).trifocalLoops,
};

/** Solves a cluster by the chosen method, and by rays where that fails or places fewer cameras. */
export async function solveCluster(
  method: JobOptions['clusterSolver'],
  problem: RayProblem,
  task: Task,
): Promise<RayFragment[]> {
  if (method === 'auto' || method === 'rays') return solveRayCluster(problem, task.random);
  const { fragments, failure } = await attempt(await SOLVERS[method](), problem, task);
  const byRays = countPlaced(fragments) < problem.pairs.nodeCount ? solveRayCluster(problem, task.random) : [];
  if (!failure && countPlaced(fragments) >= countPlaced(byRays)) {
    task.note({ method, outcome: 'used', count: 1 });
    return fragments;
  }
  task.note({ method, outcome: 'fell-back', reason: failure ?? 'it placed fewer cameras than rays do', count: 1 });
  return byRays;
}

async function attempt(
  solve: ClusterSolver,
  problem: RayProblem,
  task: Task,
): Promise<{ fragments: RayFragment[]; failure?: string }> {
  try {
    const parts = (await solve(problem, task)).map((views) => fragmentFromViews(problem, views));
    return { fragments: parts.filter(({ fragment }) => fragment.images.length >= 2) };
  } catch (error) {
    if (!(error instanceof MethodFailure)) throw error;
    return { fragments: [], failure: error.message };
  }
}

function countPlaced(fragments: RayFragment[]): number {
  return new Set(fragments.flatMap(({ fragment }) => [...fragment.images])).size;
}
