// Times report.html in a headless Chromium that draws in software: <folder of results> <path of Chromium>.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { quantile } from '../../core/numeric/statistics.ts';

const FLAGS = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-background-networking'];
const [WARM_UP_FRAMES, FRAMES] = [20, 100];

/** Runs in the page: turns the view by a key at every frame, and notes each frame's time and what it drew. */
const TURN = `(async () => {
  const gl = WebGL2RenderingContext.prototype;
  let calls = 0, points = 0;
  for (const name of ['drawArrays', 'drawElements']) {
    const original = gl[name];
    gl[name] = function (...args) {
      calls++;
      if (args[0] === gl.POINTS) points = args[2];
      return original.apply(this, args);
    };
  }
  const frames = [];
  for (let last = await new Promise(requestAnimationFrame); frames.length < ${WARM_UP_FRAMES + FRAMES}; calls = 0) {
    document.querySelector('canvas').dispatchEvent(new KeyboardEvent('keydown', { code: 'ArrowLeft', shiftKey: true }));
    const time = await new Promise(requestAnimationFrame);
    frames.push({ ms: time - last, calls, points });
    last = time;
  }
  return frames;
})()`;
/** Runs in the page: paints and draws everything. Reading a pixel waits for the frame. */
const REPAINT = `(async () => {
  await new Promise((resolve) => setTimeout(resolve, 3000));
  const start = performance.now();
  document.querySelector('[aria-pressed=true]').click();
  await new Promise(requestAnimationFrame);
  const gl = document.querySelector('canvas').getContext('webgl2');
  gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  return performance.now() - start;
})()`;

export async function main([out, executablePath]: string[]): Promise<void> {
  const browser = await chromium.launch({ executablePath, args: FLAGS });
  try {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
    await page.goto(pathToFileURL(join(out, 'report.html')).href);
    const loadMs = await page.evaluate<number>('performance.now()');
    const repaintMs = await page.evaluate<number>(REPAINT);
    const frames = (await page.evaluate<Record<string, number>[]>(TURN)).slice(WARM_UP_FRAMES);
    const at = (field: string, share: number): string =>
      quantile(
        frames.map((frame) => frame[field]),
        share,
      ).toFixed(0);
    console.log(await page.textContent('.caption'));
    console.log(`Loaded in ${loadMs.toFixed(0)} ms; new colours and a full frame in ${repaintMs.toFixed(0)} ms.`);
    console.log(`While turning: median ${at('ms', 0.5)} ms a frame, 95th percentile ${at('ms', 0.95)} ms,`);
    console.log(`with ${at('points', 0.5)} points in ${at('calls', 1)} draw calls.`);
  } finally {
    await browser.close();
  }
}
