import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { balCost } from '../support/bal.ts';
import { evaluate, expectRefusal, reconstruct, succeed } from '../support/cli.ts';
import { temporaryFolder } from '../support/folders.ts';
import { needsShared, sharedPath } from '../support/shared.ts';

async function score(dataset, ...flags) {
  const { out } = await reconstruct(sharedPath(`data/${dataset}`), ...flags);
  return evaluate(out, sharedPath(`data/${dataset}/truth.txt`));
}

test.for([
  ['fountain-p11', 100, 0.0028],
  ['herz-jesus-p8', 100, 0.0042],
  ['castle-p30', 100, 0.03],
  ['castle-p30', 8, 0.03],
])('%s in clusters of %i is within %f m', async ([scene, clusterSize, limit], context) => {
  needsShared(context);
  const errors = await score(`databases/${scene}`, '--fix-intrinsics', '--max-cluster-size', clusterSize);
  expect(errors.placedCount).toBe(errors.imageCount);
  expect(errors.positionMean).toBeLessThan(limit);
});

test('kitti-drive is one model', async (context) => {
  needsShared(context);
  const errors = await score('databases/kitti-drive', '--fix-intrinsics');
  expect(errors.placedCount).toBe(250);
  expect(errors.positionMedian).toBeLessThan(1);
});

test('madrid-metropolis is placed from its view graph', async (context) => {
  needsShared(context);
  const errors = await score('view-graphs/madrid-metropolis');
  expect(errors.rotationMedianDeg).toBeLessThan(0.7);
  expect(errors.placedCount).toBeGreaterThanOrEqual(160);
  expect(errors.positionMedian).toBeLessThan(3);
});

test('other versions of the database are reconstructed or refused', async (context) => {
  needsShared(context);
  const path = (name) => sharedPath(`data/databases/other-versions/${name}.db`);
  const { report } = await reconstruct(path('pre-3.5-inlier-matches'));
  expect(report.models[0].images).toBeGreaterThan(15);
  await expectRefusal(['run', path('3.9-no-matches'), '--out', temporaryFolder()], /no matches/);
  await expectRefusal(['run', path('3.14-no-matches'), '--out', temporaryFolder()], /no images/);
});

test.for([
  ['21-11315', 3.037865e4],
  ['39-18060', 6.043894e4],
  ['49-7776', 1.334432e4],
])('BAL problem %s reaches Ceres’ cost', async ([problem, ceresCost], context) => {
  needsShared(context);
  const out = join(temporaryFolder(), 'adjusted.txt');
  await succeed('adjust', sharedPath(`data/bal/problem-${problem}-pre.txt`), '--out', out, '--shards', 8);
  expect(balCost(readFileSync(out, 'utf8')) / ceresCost).toBeLessThan(1.001);
});
