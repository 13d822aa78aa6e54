import { expect, test } from 'vitest';
import { encodePoseList, readPoseList } from '../../../core/formats/pose-list.ts';
import { POSE_LIST } from '../../support/format-samples.ts';
import { expectClose, expectInputError, textSource } from '../../support/formats.ts';

test('reads names with spaces, centres and unknown positions', async () => {
  const { names, poses } = await readPoseList(textSource(POSE_LIST));
  expect(names).toEqual(['first photo.jpg', '東京/2.png', '3']);
  expectClose(poses.centres.subarray(0, 6), [-2, -3, -1.25, NaN, NaN, NaN]);
});

test('writes a version and reads back', async () => {
  const list = await readPoseList(textSource(POSE_LIST));
  const bytes = encodePoseList(list);
  expect(Buffer.from(bytes).toString()).toMatch(/^# .*version 1.*\n.*\n1 0 0 0 nan nan nan 東京\/2.png\n/);
  const back = await readPoseList(textSource(bytes));
  expect(back.names).toEqual(list.names);
  expectClose(back.poses.camFromWorld, list.poses.camFromWorld);
  expectClose(back.poses.centres, list.poses.centres);
});

test.for([
  ['# nothing', /no poses/],
  ['1 0 0 0 1 2 3', /line 1: expected QW .* NAME, but found 7 fields/],
  ['5 6 7 1 0 0 0 a.jpg', /line 1: .* not a unit quaternion/],
  ['1 0 0 0 1 2 3 a\n\n1 0 0 0 1 2 3 a', /line 3: a has a pose on line 1 already/],
])('refuses %j', async ([text, cause]) => {
  await expectInputError(readPoseList(textSource(text)), cause);
});

test('a line break in a name begins no other row', async () => {
  const list = await readPoseList(textSource(POSE_LIST));
  const written = encodePoseList({ ...list, names: list.names.with(0, 'a\n1 0 0 0 0 0 0 b') });
  expect((await readPoseList(textSource(written))).names).toEqual(list.names.with(0, 'a 1 0 0 0 0 0 0 b'));
});
