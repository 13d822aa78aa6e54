import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Tinypool } from 'tinypool';
import { SCRATCH_FOLDER } from '../functions/job.ts';
import { STAGES, type StageName } from '../functions/stages/index.ts';
import { planStage } from '../functions/tasks.ts';
import { openWorkspace, type LocalJob } from './local-job.ts';
import { walkWorkflow } from './walk.ts';
import type { WorkerFailure, WorkerRequest } from './worker.ts';

export interface Progress {
  stage: StageName;
  title: string;
  round: number;
  done: number;
  taskCount: number;
}

export interface RunnerOptions {
  workers: number;
  onProgress?: (progress: Progress) => void;
  onWarning?: (message: string) => void;
  /** Stops the tasks under way, and makes the run throw the signal's reason. Finished tasks stay. */
  signal?: AbortSignal;
}

/** Runs what is left of a job on a pool of threads. */
export async function runLocally(local: LocalJob, options: RunnerOptions): Promise<void> {
  try {
    await runOnPool(local, options);
  } catch (error) {
    if (!(error instanceof Error && error.name === 'DamagedObjectError')) throw error;
    options.onWarning?.(`${error.message}; starting again from the input`);
    rmSync(join(local.outFolder, SCRATCH_FOLDER), { recursive: true, force: true });
    await runOnPool(local, options);
  }
}

async function runOnPool(local: LocalJob, { workers, onProgress, signal }: RunnerOptions): Promise<void> {
  const workspace = openWorkspace(local);
  const pool = new Tinypool({
    // The build puts worker.js beside every bundle.
    filename: new URL('worker.js', import.meta.url).href,
    minThreads: Math.min(workers, 2),
    maxThreads: workers,
    idleTimeout: 60_000,
  });
  const stop = (): void => void pool.destroy();
  signal?.addEventListener('abort', stop);
  try {
    await walkWorkflow(async (stage, round) => {
      const { taskCount, pending } = await planStage(workspace, stage, round);
      signal?.throwIfAborted();
      let done = taskCount - pending.length;
      const report = (): void => onProgress?.({ stage, title: STAGES[stage].title, round, done, taskCount });
      if (taskCount > 0) report();
      await Promise.all(
        pending.map(async (index) => {
          const request: WorkerRequest = { local, task: { stage, round, index } };
          const failure = (await pool.run(request)) as WorkerFailure | undefined;
          if (failure) throw Object.assign(new Error(), failure);
          done++;
          report();
        }),
      );
      return taskCount;
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', stop);
    await pool.destroy();
  }
}
