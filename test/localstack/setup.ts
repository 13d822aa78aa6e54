import { deployToLocalStack } from '../../localstack/deploy.js';
import { startLocalStack } from '../../localstack/emulator.js';
import { freePort } from '../support/ports.ts';

/** A LocalStack of the suite's own, from nothing. If it does not start, the suite fails. */
export default async function setup(project) {
  const port = await freePort();
  const emulator = await startLocalStack(port);
  try {
    await deployToLocalStack(port, 3);
  } catch (error) {
    await emulator.stop();
    throw error;
  }
  project.provide('port', port);
  return emulator.stop;
}
