// Only declares the commands. Their work is imported when one runs, because the AWS SDK is slow to load.
import type { Command } from 'commander';
import { DEFAULT_DEPLOYMENT } from '../../functions/cloud/layout.ts';
import type { CloudAction, CloudFlags } from '../cloud/actions.ts';
import { addJobFlags } from '../flags.ts';

const JOB = ['<job>', 'the name that submit printed'] as const;
const WAIT = ['--wait', 'show progress until the job ends, and fail if it does'] as const;

export function addCloudCommands(program: Command): void {
  const add = (name: CloudAction, description: string): Command =>
    program
      .command(name)
      .description(description)
      .option('--localstack', 'use the LocalStack on this machine instead of AWS')
      .option('--deployment <name>', 'the name it was deployed with', DEFAULT_DEPLOYMENT)
      .action(async function () {
        const { perform } = await import('../cloud/actions.ts');
        await perform(name, this.args[0], this.opts<CloudFlags>());
      });

  addJobFlags(add('submit', 'reconstruct a scene on AWS, and print the name of the job'))
    .argument('<dataset>', 's3://bucket/prefix, or a dataset on this machine, which is uploaded')
    .option(...WAIT);
  add('status', "show a job's stage and progress, or why it failed")
    .argument(...JOB)
    .option(...WAIT);
  add('resume', 'go on with a cancelled or failed job, keeping its finished tasks')
    .argument(...JOB)
    .option(...WAIT);
  add('cancel', 'stop a job').argument(...JOB);
  add('jobs', 'list the jobs of the last 90 days');
  add('download', "fetch a job's results")
    .argument(...JOB)
    .requiredOption('--out <dir>', 'the folder for the results');
}
