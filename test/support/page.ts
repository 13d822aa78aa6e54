import { accessSync, constants, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, expect, onTestFinished } from 'vitest';
import { range } from '../../core/numeric/arrays.ts';
import { generateCity } from '../../core/synthetic/city.ts';
import { decodePageData } from '../../functions/output/page-data.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const FLAGS = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
/** Every machine then draws the same way, with or without a GPU. */
const SOFTWARE_GL = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader'];

function isProgram(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return process.env.CHROMIUM || NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(isProgram);
}

/** One browser for a file's tests. A page from it fails its test if it logs an error or asks for anything but itself. */
export function sharedBrowser() {
  let launched;
  afterAll(async () => (await launched)?.close());
  return async (context, url, { script } = {}) => {
    const executablePath = findChromium();
    context.skip(!executablePath, 'Chromium is neither on PATH nor named by CHROMIUM');
    const { chromium } = await import('playwright-core');
    launched ??= chromium.launch({ executablePath, args: [...FLAGS, ...SOFTWARE_GL] });
    const page = await (await launched).newPage({ viewport: { width: 900, height: 640 } });
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => request.url() !== url && faults.push(`asked for ${request.url()}`));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    if (script) await page.addInitScript(script);
    await page.goto(url);
    return { page, faults };
  };
}

export const parsePageData = (html) => decodePageData(/<script id="data"[^>]*>(.*?)<\/script>/s.exec(html)[1]);

export const readPageData = (out) => parsePageData(readFileSync(join(out, 'report.html'), 'utf8'));

export const AWKWARD_NAMES = {
  placed: '</script><img src=x onerror=window.wasRun=1> $& 東京.jpg',
  leftOut: '<!--<script>"\u2028</pre><img src=y onerror=window.wasRun=1>.jpg',
};

/** A database of two places that nothing links, and an image without matches. */
export function twoTowns() {
  const [large, small] = [generateCity({ imageCount: 40, seed: 2 }), generateCity({ imageCount: 30, seed: 30 })];
  const [a, b] = [large.database, small.database];
  const database = {
    ...a,
    imageIds: range(71).map((index) => index + 1),
    names: [...a.names.with(5, AWKWARD_NAMES.placed), ...b.names.map((name) => `far/${name}`), AWKWARD_NAMES.leftOut],
    cameraOfImage: Uint32Array.of(...a.cameraOfImage, ...b.cameraOfImage, 0),
    keypoints: [...a.keypoints, ...b.keypoints, new Float32Array()],
    pairs: [...a.pairs, ...b.pairs.map((pair) => ({ ...pair, first: pair.first + 40, second: pair.second + 40 }))],
  };
  return { database, truth: large.truth };
}
