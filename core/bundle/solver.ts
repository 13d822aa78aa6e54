import type { BlockPattern } from '../linear/block-matrix.ts';
import { planCholesky, solveByCholesky, type CholeskyPlan } from '../linear/cholesky.ts';
import type { LinearSolver } from './descent.ts';

export interface SolverPlan {
  pattern: BlockPattern;
  cholesky: CholeskyPlan;
}

export function planSolver(pattern: BlockPattern): SolverPlan {
  return { pattern, cholesky: planCholesky(pattern) };
}

export function solverFor(plan: SolverPlan): LinearSolver {
  return (matrix, rhs) => solveByCholesky(matrix, rhs, plan.cholesky);
}
