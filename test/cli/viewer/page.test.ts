import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { adviceFor } from '../../../cli/viewer/advice.ts';
import { compose, fromRotationVector, invert, toMatrix } from '../../../core/geometry/rotation.ts';
import { between } from '../../../core/numeric/runs.ts';
import { sum } from '../../../core/numeric/statistics.ts';
import { EXPLANATIONS } from '../../../functions/output/left-out.ts';
import { encodePage } from '../../../functions/output/page.ts';
import { rebuildPage } from '../../../functions/output/rebuilt-page.ts';
import { FolderStore } from '../../../functions/store/folder-store.ts';
import { reconstruct, succeed, writeCity } from '../../support/cli.ts';
import { sharedFolder, temporaryFolder } from '../../support/folders.ts';
import { AWKWARD_NAMES, parsePageData, readPageData, sharedBrowser, twoTowns } from '../../support/page.ts';

const open = sharedBrowser();
const out = sharedFolder();
const urlOf = (folder) => pathToFileURL(join(folder, 'report.html')).href;

beforeAll(async () => {
  const { folder } = await writeCity(twoTowns(), join(out, 'towns'));
  await succeed('run', folder, '--out', out, '--max-cluster-size', 20, '--workers', 1);
});

function urlOfPage(data) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'report.html'), encodePage(data));
  return urlOf(folder);
}

/** Runs in the page. It counts what is drawn, and keeps each frame so that it can be read. */
function watchDrawing() {
  const { getContext } = HTMLCanvasElement.prototype;
  HTMLCanvasElement.prototype.getContext = function (kind, options) {
    return getContext.call(this, kind, { ...options, preserveDrawingBuffer: true });
  };
  window.drawing = { frames: 0, calls: 0 };
  for (const name of ['clear', 'drawArrays', 'drawElements']) {
    const original = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...args) {
      window.drawing[name === 'clear' ? 'frames' : 'calls']++;
      return original.apply(this, args);
    };
  }
}

/** After the next frame: how many pixels are bright, how many are pure green, and a hash of them all. */
function picture(page) {
  return page.evaluate(async () => {
    for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
    const gl = document.querySelector('canvas').getContext('webgl2');
    const pixels = new Uint8Array(4 * gl.drawingBufferWidth * gl.drawingBufferHeight);
    gl.readPixels(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    let [bright, green, hash] = [0, 0, 0];
    for (let at = 0; at < pixels.length; at += 4) {
      const [r, g, b] = [pixels[at], pixels[at + 1], pixels[at + 2]];
      if (Math.max(r, g, b) > 90) bright++;
      if (r === 0 && g === 255 && b === 0) green++;
      hash = (Math.imul(hash, 31) + (r << 16) + (g << 8) + b) | 0;
    }
    return { bright, green, hash };
  });
}

const buttonOf = (page, name) => page.locator('.toolbar button', { hasText: name });

async function pictureAfter(page, name) {
  await buttonOf(page, name).dispatchEvent('click');
  return picture(page);
}

test("a job's page draws each model, on demand, and keeps names as text", async (context) => {
  const { page, faults } = await open(context, urlOf(out), { script: watchDrawing });
  const { report } = readPageData(out);
  expect(await page.textContent('#headline')).toContain('70 of 71');
  expect(await page.locator('#timeline tbody tr').count()).toBe(report.stages.length);
  const bars = await page.$$eval('#timeline .tasks', (paths) => paths.map((path) => path.getAttribute('d')).join(''));
  expect(bars.match(/z/g)).toHaveLength(sum(report.stages.map(({ tasks }) => tasks)));
  expect(await page.locator('#convergence circle').count()).toBe(report.bundleAdjustment.rounds.length);
  expect(await page.locator('#clusters .links line').count()).toBeGreaterThan(0);
  const clustersOfFirst = await page.locator('#clusters circle').count();

  expect(await buttonOf(page, 'Photo').isDisabled()).toBe(true);
  const pictures = [];
  for (const name of ['Cluster', 'Error', 'Height', 'Top']) pictures.push(await pictureAfter(page, name));
  await page.mouse.move(450, 450);
  await page.mouse.down();
  await page.mouse.move(520, 400);
  await page.mouse.up();
  pictures.push(await picture(page));
  await page.selectOption('#model', { index: 1 });
  pictures.push(await picture(page));
  for (const { bright } of pictures) expect(bright).toBeGreaterThan(1000);
  expect(new Set(pictures.map(({ hash }) => hash)).size).toBe(pictures.length);
  expect(await page.textContent('.caption')).toContain('30 cameras');
  expect(clustersOfFirst + (await page.locator('#clusters circle').count())).toBe(report.positions.clusters);

  const drawing = await page.evaluate('drawing');
  expect(drawing.calls).toBe(3 * drawing.frames);
  await picture(page);
  expect(await page.evaluate('drawing')).toEqual(drawing);

  await page.fill('[type=search]', '東京');
  await page.press('[type=search]', 'Enter');
  expect(await page.textContent('.marker b')).toBe(AWKWARD_NAMES.placed);
  expect(await page.textContent('.caption')).toContain('40 cameras');
  expect(await page.textContent('#left-out pre')).toBe(AWKWARD_NAMES.leftOut);
  expect(await page.evaluate('[document.images.length, window.wasRun]')).toEqual([0, undefined]);

  expect(faults).toEqual([]);
  await page.evaluate(() =>
    document.body.append(Object.assign(document.createElement('script'), { text: 'wasRun=1' })),
  );
  expect(await page.evaluate('window.wasRun')).toBeUndefined();
  await expect.poll(() => faults.splice(0).join(), { timeout: 60_000 }).toContain('Content Security Policy');
});

test('points from photos have their colours, and models on one map can be seen together', async (context) => {
  const data = readPageData(out);
  for (const sample of data.scene.samples)
    sample.colours = new Uint8Array(sample.cells.length).map((_, k) => (k % 3 === 1 ? 255 : 0));
  data.report.frame = { kind: 'local', isMetric: true, models: [0, 1], origin: { x: 0, y: 0, z: 0 } };
  const { page } = await open(context, urlOfPage(data), { script: watchDrawing });
  expect((await picture(page)).green).toBeGreaterThan(1000);
  expect((await pictureAfter(page, 'Cluster')).green).toBe(0);
  await page.selectOption('#model', { label: 'All 2 on the map' });
  expect(await page.textContent('.caption')).toMatch(/^70 cameras .* grid of [\d.]+ m$/);
});

test('without WebGL, the page still has its charts, every fact, and advice for every reason', async (context) => {
  const data = readPageData(out);
  const { placed: markup } = AWKWARD_NAMES;
  const reasons = Object.keys(EXPLANATIONS);
  Object.assign(data.report, {
    leftOut: reasons.map((reason) => ({ name: 'a.jpg', reason, explanation: EXPLANATIONS[reason], detail: markup })),
    frame: { kind: 'enu', isMetric: true, models: [0], origin: { longitude: 151.2, latitude: -33.9, height: 4 } },
    gps: { source: 'exif', images: 40, medianErrorM: 2.5, medianHorizontalErrorM: 1, outliers: 3, biasM: [0, 0, 0] },
    control: {
      checkRmsM: 0.04,
      points: [
        { label: markup, isCheck: true, marks: 3, errorM: [0.024, -0.032, NaN] },
        { label: 'unseen', isCheck: false, marks: 1 },
      ],
    },
    rigs: [{ sensor: 'left', reference: 'front', camFromRigRotation: [0, 0, 1, 0], camFromRigTranslation: [1, 0, 0] }],
    methods: [{ method: 'lirp', outcome: 'fell-back', reason: 'too few matches', count: 1200 }],
    warnings: [markup],
  });
  const script = 'HTMLCanvasElement.prototype.getContext = () => null';
  const { page } = await open(context, urlOfPage({ ...data, title: markup }), { script });
  const expected = {
    h1: markup,
    main: 'needs WebGL 2',
    '.notice': markup,
    '#headline': 'Check points0.04 m',
    '#frame': 'latitude -33.9, longitude 151.2',
    '#gps': "40, from the photos' EXIF",
    '#control': `${markup}check30.024-0.032–unseen`,
    '#rigs': '180°',
    '#methods': 'lirpfell-back1,200too few matches',
    '#clusters': 'north',
    '#errors': 'The median is 0.',
  };
  for (const [selector, text] of Object.entries(expected)) expect(await page.textContent(selector)).toContain(text);
  const advice = reasons.map((reason) => adviceFor(reason, 'database').replaceAll('`', ''));
  expect(advice).not.toContain('');
  expect(await page.locator('.advice').allTextContents()).toEqual(advice.map((text) => `What to try: ${text}`));
  expect(await page.locator('img').count()).toBe(0);
});

test('a view graph without directions is drawn on a sphere, and its worst image is named', async (context) => {
  const folder = temporaryFolder();
  const rotationOf = (camera) => fromRotationVector([0, camera / 2, 0]);
  const lines = between(0, 12).flatMap((i) =>
    between(i + 1, 12).map((j) => {
      const rotation = i === 3 && j > 8 ? rotationOf(j * j) : compose(rotationOf(i), invert(rotationOf(j)));
      return [i, j, ...toMatrix(rotation), 0, 0, 0].join(' ');
    }),
  );
  writeFileSync(join(folder, 'EGs.txt'), lines.join('\n'));
  const { out } = await reconstruct(folder, '--workers', 1);
  const { page } = await open(context, urlOf(out), { script: watchDrawing });
  expect((await picture(page)).bright).toBeGreaterThan(200);
  expect(await page.textContent('.caption')).toContain('12 cameras without positions');
  expect(await page.textContent('#errors tbody tr')).toBe('327.3%');

  const { scene } = readPageData(out);
  rmSync(join(out, 'report.html'));
  const rebuilt = parsePageData(String(await rebuildPage(new FolderStore(out), 'rebuilt'))).scene;
  expect([rebuilt.names.toSorted(), rebuilt.model]).toEqual([scene.names.toSorted(), scene.model]);
});
