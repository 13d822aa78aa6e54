// node reconstruct.js <dataset> <out>: reconstructs on this machine, and hands the model on to nerfstudio.
import { join } from 'node:path';
import { InputError, reconstruct, writeModel } from 'citysfm';

const [dataset, out] = process.argv.slice(2);
try {
  const report = await reconstruct(dataset, {
    out,
    // After an hour it stops, and the next call goes on from there.
    signal: AbortSignal.timeout(3_600_000),
    onProgress: ({ title, done, taskCount }) => console.error(`${title}: ${done} of ${taskCount}`),
  });
  console.log(`Placed ${report.images.placed} of ${report.images.total} images`);
  for (const { name, explanation } of report.leftOut) console.log(`${name}: ${explanation}`);
  await writeModel(out, join(out, 'nerfstudio'), { format: 'nerfstudio' });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(`Cannot use ${error.message}`);
  process.exitCode = 1;
}
