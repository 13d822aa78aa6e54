import { setTimeout as sleep } from 'node:timers/promises';
import { CloudError, type Deployment, type JobStatus } from '../../workflows/deployment.ts';
import type { Progress } from '../../workflows/local-runner.ts';
import { ProgressDisplay } from '../progress.ts';
import { describeProgress, describeStatus } from './describe.ts';

const MIN_POLL_MS = 1000;

/** Returns only if the job succeeds. */
export async function waitFor(deployment: Deployment, job: string): Promise<JobStatus> {
  const display = new ProgressDisplay();
  let shown = '';
  const show = (progress: Progress): void => {
    const line = describeProgress(progress);
    if (line === shown) return;
    shown = line;
    if (!process.stderr.isTTY) return console.error(line);
    // The display takes what is done when it first sees a stage for the work of an earlier run.
    display.update({ ...progress, done: 0 });
    display.update(progress);
  };
  try {
    for (;;) {
      const askedAt = performance.now();
      const status = await deployment.status(job);
      if (status.state === 'succeeded') return status;
      if (status.state !== 'running') throw new CloudError(describeStatus(status));
      if (status.progress) show(status.progress);
      // Counting a large stage's finished tasks takes many requests.
      await sleep(Math.max(MIN_POLL_MS, 4 * (performance.now() - askedAt)));
    }
  } finally {
    display.stop();
  }
}
