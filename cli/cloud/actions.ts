import { InputError } from '../../core/input-error.ts';
import { newJobName } from '../../functions/cloud/layout.ts';
import { REPORT_FILE, type Report } from '../../functions/output/report.ts';
import { readJson } from '../../functions/store/store.ts';
import type { ByRole } from '../../functions/survey.ts';
import { CloudError, Deployment, localStackConnection, type JobStatus } from '../../workflows/deployment.ts';
import { jobOptionsOf } from '../flags.ts';
import { describeReconstruction } from '../summary.ts';
import { describeJob, describeStatus, describeUsage, explainAwsError } from './describe.ts';
import { downloadResults, prepareRequest } from './transfer.ts';
import { waitFor } from './wait.ts';

export interface CloudFlags extends ByRole<string> {
  deployment: string;
  localstack?: boolean;
  wait?: boolean;
  out?: string;
}

const ACTIONS = {
  async submit(deployment, dataset, flags) {
    const job = newJobName(new Date());
    const request = await prepareRequest(dataset, jobOptionsOf(flags), flags, deployment.storeOf('uploads', job));
    await deployment.submit(job, request);
    console.log(job);
    if (flags.wait) await show(deployment, await waitFor(deployment, job));
  },

  async status(deployment, job, { wait }) {
    const status = await (wait ? waitFor(deployment, job) : deployment.status(job));
    await show(deployment, status);
    if (status.state !== 'running' && status.state !== 'succeeded') process.exitCode = 1;
  },

  async resume(deployment, job, { wait }) {
    await deployment.resume(job);
    console.log(`Resumed job ${job}.`);
    if (wait) await show(deployment, await waitFor(deployment, job));
  },

  async cancel(deployment, job) {
    await deployment.cancel(job);
    console.log(`Cancelled job ${job}. "citysfm resume" goes on from its finished tasks.`);
  },

  async jobs(deployment) {
    for (const job of await deployment.jobs()) console.log(describeJob(job));
  },

  async download(deployment, job, { out }) {
    const results = deployment.storeOf('results', job);
    // The results outlive Step Functions' memory of the job, so they are asked first.
    const report = await readJson<Report>(results, REPORT_FILE);
    if (!report?.cloud) throw new CloudError(`no results: ${describeStatus(await deployment.status(job))}`);
    await downloadResults(results, report, out!);
    console.log([...describeReconstruction(report), `Wrote ${out}.`].join('\n'));
  },
} satisfies Record<string, (deployment: Deployment, argument: string, flags: CloudFlags) => Promise<void>>;

export type CloudAction = keyof typeof ACTIONS;

export async function perform(action: CloudAction, argument: string, flags: CloudFlags): Promise<void> {
  // Node 20 is supported here, whatever the SDK plans for its later releases.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  if (flags.localstack) process.env.AWS_EC2_METADATA_DISABLED = 'true';
  try {
    const connection = flags.localstack ? localStackConnection(localStackPort()) : {};
    await ACTIONS[action](await Deployment.find(flags.deployment, connection), argument, flags);
  } catch (error) {
    throw explainAwsError(error as Error, Boolean(flags.localstack));
  }
}

function localStackPort(): number {
  const text = process.env.CITYSFM_LOCALSTACK_PORT || '4566';
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InputError('CITYSFM_LOCALSTACK_PORT', 'is not a port');
  return Number(text);
}

async function show(deployment: Deployment, status: JobStatus): Promise<void> {
  console.log(describeStatus(status));
  if (status.state !== 'succeeded') return;
  const results = deployment.storeOf('results', status.job);
  const report = await readJson<Report>(results, REPORT_FILE);
  if (!report?.cloud) throw new InputError(results.locate(REPORT_FILE), 'has been removed or replaced');
  const lines = [...describeReconstruction(report), describeUsage(report.cloud), `Results: ${results.locate('')}`];
  console.log(lines.join('\n'));
}
