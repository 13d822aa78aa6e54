import { expect, test } from 'vitest';
import { evaluate, reconstruct } from '../support/cli.ts';
import { needsShared, sharedPath } from '../support/shared.ts';

const FLAGS = ['--cluster-solver', 'trifocal-sync', '--fix-intrinsics', '--refine', 'none', '--workers', 1];

test.for([
  ['fountain-p11', 0.008],
  ['castle-p30', 0.1],
])('trifocal-sync places %s within %f m before adjustment', async ([scene, limit], context) => {
  needsShared(context);
  const folder = sharedPath(`data/databases/${scene}`);
  const { out, report } = await reconstruct(folder, ...FLAGS);
  const errors = await evaluate(out, `${folder}/truth.txt`);
  expect(report.methods).toEqual([{ method: 'trifocal-sync', outcome: 'used', count: 1 }]);
  expect(errors.placedCount).toBe(errors.imageCount);
  expect(errors.positionMean).toBeLessThan(limit);
});
