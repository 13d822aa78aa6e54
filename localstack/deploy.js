// Runs the real CDK command line against LocalStack, and never against anything else.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CDK = createRequire(import.meta.url).resolve('aws-cdk/bin/cdk');

/**
 * This process's environment with every AWS and CDK setting replaced by those of the LocalStack on `port`.
 * @param {number} port
 * @returns {NodeJS.ProcessEnv}
 */
export function localEnvironment(port) {
  const endpoint = `http://127.0.0.1:${port}`;
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(AWS|CDK)_/.test(name))),
    AWS_ENDPOINT_URL: endpoint,
    // CDK names the template to CloudFormation by this host.
    AWS_ENDPOINT_URL_S3_FOR_CLOUDFORMATION: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    AWS_EC2_METADATA_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: 'true',
    CITYSFM_LOCALSTACK_PORT: String(port),
    no_proxy: ['127.0.0.1', process.env.no_proxy ?? process.env.NO_PROXY].filter(Boolean).join(),
  };
}

/**
 * `concurrency` is the number of a job's tasks at once: each is a process on this machine.
 * @param {number} port
 * @param {number} concurrency
 */
export async function deployToLocalStack(port, concurrency) {
  const folder = mkdtempSync(join(tmpdir(), 'citysfm-cdk-'));
  /** @param {string[]} args */
  const cdk = (...args) =>
    promisify(execFile)(process.execPath, [CDK, ...args, '--no-notices', '--output', join(folder, 'out')], {
      cwd: ROOT,
      env: { ...localEnvironment(port), CDK_HOME: folder },
    });
  try {
    await cdk('bootstrap', 'aws://000000000000/us-east-1');
    await cdk('deploy', '--require-approval', 'never', '--context', `maxConcurrency=${concurrency}`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
