import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { bytesSource } from '../../core/formats/byte-source.ts';
import { readBinaryPoints } from '../../core/formats/colmap-model-binary.ts';
import { invert, rotate, rotationAt } from '../../core/geometry/rotation.ts';
import { distance, vectorAt } from '../../core/geometry/vector.ts';
import { groupCount, membersOf } from '../../core/numeric/arrays.ts';
import { between } from '../../core/numeric/runs.ts';
import { median, sum } from '../../core/numeric/statistics.ts';
import { rebuildPage } from '../../functions/output/rebuilt-page.ts';
import { FolderStore } from '../../functions/store/folder-store.ts';
import { CLI, expectRefusal, readReport, succeed, writeCity } from '../support/cli.ts';
import { sharedFolder, temporaryFolder } from '../support/folders.ts';
import { parsePageData, readPageData, twoTowns } from '../support/page.ts';

const [dataset, out] = [sharedFolder(), sharedFolder()];
const run = (folder) =>
  succeed('run', dataset, '--out', folder, '--max-cluster-size', 20, '--shards', 3, '--workers', 1);

beforeAll(async () => {
  await writeCity(twoTowns(), dataset);
  await run(out);
});

const pathsIn = (folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path));

/** The results as a release without the page left them. */
function withoutPage() {
  const folder = temporaryFolder();
  cpSync(out, folder, { recursive: true });
  const added = pathsIn(folder).filter((path) => /(point-samples|report\.html)$/.test(path));
  expect(added).toHaveLength(2);
  for (const path of added) rmSync(path, { recursive: true });
  return folder;
}

async function serve(args, env = process.env) {
  const child = spawn(process.execPath, [CLI, 'view', ...args], { env });
  onTestFinished(() => child.kill());
  const failure = text(child.stderr).then((message) => [`ended: ${message}`]);
  const [line] = await Promise.race([once(child.stdout, 'data'), failure]);
  expect(String(line)).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);
  return new URL(String(line).trim());
}

async function ask(url, options = {}) {
  const [response] = await once(request(url, options).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

const clusterNames = ({ clusters, names }) =>
  between(0, groupCount(clusters)).map((cluster) => Array.from(membersOf(clusters, cluster), (image) => names[image]));

test('the page has the points and errors of each model, and a time for each task', async () => {
  const { scene, report, tasks } = readPageData(out);
  expect(report).toEqual(readReport(out));
  expect(report.files).toContain('report.html');
  expect(report.models).toHaveLength(2);
  expect(tasks.seconds).toHaveLength(sum(report.stages.map((stage) => stage.tasks)));
  for (const [model, expected] of report.models.entries()) {
    const samples = scene.samples.filter((sample) => sample.model === model);
    const total = (column) => sum(samples.map((sample) => sum(sample[column])));
    expect(total('pointCounts')).toBeGreaterThan(0.99 * expected.points);
    expect(total('observations')).toBe(expected.observations);
    expect(total('errorSumsPx') / total('observations')).toBeCloseTo(expected.meanReprojectionErrorPx, 4);

    const file = bytesSource('points', readFileSync(join(out, `sparse/${model}/points3D.bin`)));
    const { positions } = await readBinaryPoints(file);
    const { corner, step, cells } = samples.at(-1);
    const drawn = corner.map((low, axis) => low + step[axis] * cells.at(axis - 3));
    const misses = between(0, expected.points).map((point) => distance(drawn, vectorAt(positions, point)));
    expect(Math.min(...misses)).toBeLessThan(Math.hypot(...step));
  }
});

test('a job whose model was encoded without samples ends with the same scene', async () => {
  const folder = withoutPage();
  expect((await run(folder)).stderr).toMatch(/Encoding the model \((\d+) tasks, \1 done before\)/);
  expect(readPageData(folder).scene).toEqual(readPageData(out).scene);
});

test('an adjusted model gets a page, which stands it upright', async () => {
  const folder = temporaryFolder();
  await succeed('adjust', join(out, 'sparse/0'), '--out', folder, '--workers', 1);
  const { scene, report } = readPageData(folder);
  expect(scene.names).toHaveLength(40);
  expect(sum(scene.samples[0].observations)).toBe(report.models[0].observations);
  const ups = scene.names.map((_, image) => {
    const up = rotate(invert(rotationAt(scene.camFromWorld, image)), [0, -1, 0]);
    return rotate(scene.uprightFromWorld[0], up)[2];
  });
  expect(median(ups)).toBeGreaterThan(0.9);
});

test('view serves the page, only the page, and only under its own name', async () => {
  const url = await serve([out, '--no-open']);
  const { body, headers } = await ask(url);
  expect(body).toBe(readFileSync(join(out, 'report.html'), 'utf8'));
  expect(headers['content-type']).toBe('text/html; charset=utf-8');
  expect((await ask(url, { headers: { host: 'localhost:8080' } })).status).toBe(200);
  for (const host of ['example.com', `127.0.0.1.example.com:${url.port}`, 'notlocalhost'])
    expect((await ask(url, { headers: { host } })).status).toBe(403);
  for (const path of ['/report.json', '/sparse/0/images.bin', '/.citysfm/outputs.json', '/../poses.txt', '//', '/%'])
    expect((await ask(url, { path })).status).toBe(404);
  expect((await ask(url, { method: 'POST' })).status).toBe(405);
  await expectRefusal(['view', out, '--no-open', '--port', url.port], /port \d+: is in use/);
});

test('view opens the browser at its URL', async (context) => {
  context.skip(process.platform === 'win32', 'the stand-in for the browser is a shell script');
  const folder = temporaryFolder();
  const opened = join(folder, 'opened.txt');
  for (const name of ['xdg-open', 'open'])
    writeFileSync(join(folder, name), `#!/bin/sh\necho "$1" > "${opened}"\n`, { mode: 0o755 });
  const url = await serve([join(out, 'report.html')], { ...process.env, PATH: folder });
  await expect.poll(() => existsSync(opened) && readFileSync(opened, 'utf8'), { timeout: 60_000 }).toBe(`${url}\n`);
});

test('view makes a page for results without one, and changes nothing', async () => {
  const folder = withoutPage();
  const stamps = () => [folder, ...pathsIn(folder)].map((path) => [path, statSync(path).mtimeMs]);
  const before = stamps();
  const { scene, tasks } = parsePageData((await ask(await serve([folder, '--no-open']))).body);
  expect(stamps()).toEqual(before);
  const own = readPageData(out);
  expect(tasks).toEqual(own.tasks);
  expect(clusterNames(scene)).toEqual(clusterNames(own.scene));
  scene.names.forEach((name, image) => {
    const twin = own.scene.names.indexOf(name);
    expect(scene.model[image]).toBe(own.scene.model[twin]);
    expect(distance(vectorAt(scene.centres, image), vectorAt(own.scene.centres, twin))).toBeLessThan(1e-9);
  });
  for (const { model, images } of scene.samples)
    expect(images.every((image) => scene.model[image] === model)).toBe(true);

  rmSync(join(folder, '.citysfm'), { recursive: true });
  const bare = parsePageData(String(await rebuildPage(new FolderStore(folder), 'bare')));
  expect([bare.tasks, bare.scene.clusters, bare.scene.samples]).toEqual([undefined, undefined, scene.samples]);
});

test('view refuses what is not a folder of results', async () => {
  await expectRefusal(['view', dataset, '--no-open'], /has no report\.html or report\.json/);
  await expectRefusal(['view', out, '--port', 70_000], /A port is from 0 to 65535/);
  const folder = withoutPage();
  const rebuild = () => rebuildPage(new FolderStore(folder), 'title');
  writeFileSync(join(folder, 'sparse/1/points3D.bin'), 'cut short');
  await expect(rebuild()).rejects.toThrow(/points3D\.bin: the file is cut short/);
  writeFileSync(join(folder, 'report.json'), '{"tests": 3}');
  await expect(rebuild()).rejects.toThrow(/report\.json: is not a report/);
  writeFileSync(join(folder, 'report.json'), '{');
  await expect(rebuild()).rejects.toThrow(/report\.json: is not valid JSON/);
});
