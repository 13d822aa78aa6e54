// node submit.js <dataset> <out> [--localstack]: reconstructs on the deployment, and fetches the results.
import { submit } from 'citysfm';

const [dataset, out] = process.argv.slice(2);
const job = await submit(dataset, { localstack: process.argv.includes('--localstack') });
// With this name, openJob finds the job again from any process.
console.log(job.name);
await job.wait({ onProgress: ({ title, done, taskCount }) => console.error(`${title}: ${done} of ${taskCount}`) });
const report = await job.download(out);
console.log(`Placed ${report.images.placed} of ${report.images.total} images`);
