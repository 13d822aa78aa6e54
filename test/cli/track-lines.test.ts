import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import sharp from 'sharp';
import { expect, onTestFinished, test, vi } from 'vitest';
import { trackLines } from '../../api/methods/line-structure.ts';
import { readPoses } from '../../api/readers.ts';
import { renderSequence, scorePath } from '../../bench/methods/line-structure/sequences.ts';
import { addTrackLinesCommand } from '../../cli/commands/track-lines.ts';
import { readReport } from '../support/cli.ts';
import { temporaryFolder } from '../support/folders.ts';

const CAMERA = 'SIMPLE_PINHOLE:400,200,150';

const writeFrame = (path, rgb, width = 400, height = 300) =>
  sharp(rgb, { raw: { width, height, channels: 3 } })
    .jpeg({ quality: 95 })
    .toFile(path);

async function folderOf(rgb, count) {
  const folder = temporaryFolder();
  for (let frame = 0; frame < count; frame++) await writeFrame(join(folder, `frame${frame}.jpg`), rgb(frame));
  return folder;
}

test('the command finds the path of rendered frames, taken in numeric order', async () => {
  const { shots, render } = renderSequence(3, 16, 400);
  const [frames, out] = [await folderOf(render, shots.length), temporaryFolder()];
  writeFileSync(join(out, 'poses.txt'), 'my own');
  const [log, warn] = ['log', 'error'].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
  onTestFinished(() => vi.restoreAllMocks());
  const program = new Command().exitOverride();
  addTrackLinesCommand(program);
  await program.parseAsync(['track-lines', frames, '--camera', CAMERA, '--out', out], { from: 'user' });

  expect(log.mock.calls.join()).toMatch(/placed 16 of 16 frames/);
  expect(warn.mock.calls.join()).toMatch(/was kept as .*poses.txt/);
  const { names, poses } = await readPoses(join(out, 'poses.txt'));
  expect(names).toEqual(shots.map((_, frame) => `frame${frame}.jpg`));
  const { rotationDeg, positionPercent } = scorePath(poses, shots);
  expect(rotationDeg).toBeLessThan(0.2);
  expect(positionPercent).toBeLessThan(1);
  const { trackCount, triplets } = readReport(out);
  expect(triplets[0].frames[0]).toBe('frame0.jpg');
  expect(triplets[0].rank).toBeGreaterThanOrEqual(19);
  const [header, ...rows] = readFileSync(join(out, 'line-tracks.txt'), 'utf8').trim().split('\n');
  expect(header).toMatch(/version 1/);
  expect(new Set(rows.map((row) => row.split(' ')[0])).size).toBe(trackCount);
});

test('a camera that stands still gives tracks and a reason, but no poses; masks hide lines', async () => {
  const still = renderSequence(3, 1, 400).render(0);
  const [frames, out] = [await folderOf(() => still, 3), temporaryFolder()];
  await expect(trackLines(frames, { camera: CAMERA, out })).rejects.toThrow(/lines are degenerate \(plane\)/);
  expect(readReport(out)).toMatchObject({ placedCount: 0, triplets: [{ structure: 'plane', rank: 15 }] });
  expect(['line-tracks.txt', 'poses.txt'].map((name) => existsSync(join(out, name)))).toEqual([true, false]);

  mkdirSync(join(frames, 'masks'));
  const black = sharp({ create: { width: 400, height: 300, channels: 3, background: 'black' } });
  await black.toFile(join(frames, 'masks', 'frame1.png'));
  await expect(trackLines(frames, { camera: CAMERA, out })).rejects.toThrow(/too few lines/);
  expect(existsSync(join(out, 'replaced'))).toBe(false);
});

test('bad input is refused in one line', async () => {
  const grey = new Uint8Array(3 * 400 * 300);
  const [frames, out] = [await folderOf(() => grey, 2), join(temporaryFolder(), 'out')];
  const refusal = (cause, options = {}, folder = frames) =>
    expect(trackLines(folder, { camera: CAMERA, out, ...options })).rejects.toThrow(cause);
  await refusal(/has 2 frames/);
  await refusal(/needs its parameters/, { camera: 'PINHOLE' });
  await refusal(/model must be one of/, { camera: 'LENS:1' });
  await refusal(/is a file, not a folder/, {}, join(frames, 'frame0.jpg'));
  writeFileSync(join(frames, 'frame2.jpg'), 'not a photo');
  await refusal(/frame2.jpg: cannot be decoded/);
  await writeFrame(join(frames, 'frame2.jpg'), grey, 300, 400);
  await refusal(/frame2.jpg: is 300 by 400/);
  await refusal(/enough/, { signal: AbortSignal.abort(new Error('enough')) });
  expect(existsSync(out)).toBe(false);
});
