// Only compiled. Each expected error shows that a type has not decayed to `any`.
import { readModel, reconstruct, submit, writeModel, type Report } from 'citysfm';
import * as methods from 'citysfm/methods';

export const names: string[] = Object.keys(methods);

export async function use(): Promise<number> {
  const report: Report = await reconstruct('photos', {
    out: 'out',
    refine: 'none',
    onProgress: ({ done }) => done + 1,
  });
  // @ts-expect-error There is no such solver.
  await reconstruct('photos', { out: 'out', rotationSolver: 'best' });
  // @ts-expect-error The folder is required.
  await reconstruct('photos', {});
  // @ts-expect-error A reason is a string.
  report.leftOut[0].reason.toFixed();
  // @ts-expect-error A seed is a number.
  report.options.seed.trim();
  // @ts-expect-error Threads are not for the cloud.
  await submit('s3://bucket/photos', { workers: 2 });
  // @ts-expect-error There is no such format.
  await writeModel('out', 'mesh', { format: 'obj' });
  return (await readModel('out')).images.poses.centres[0];
}
