/** One run: a contender on a scene of some size. */
export interface Sample {
  name: string;
  images: number;
  seconds: number;
  peakBytes: number;
}

const PANEL = { width: 330, height: 240, left: 60, top: 36, gap: 80 };
const COLOURS = ['#0b63c5', '#c2410c', '#15803d', '#7e22ce'];

/** A logarithmic axis over whole powers of ten. */
function logAxis(values: number[], length: number): { ticks: number[]; at: (value: number) => number } {
  const low = Math.floor(Math.log10(Math.min(...values)));
  const high = Math.max(low + 1, Math.ceil(Math.log10(Math.max(...values))));
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, i) => 10 ** (low + i)),
    at: (value) => Math.round((length * (Math.log10(value) - low)) / (high - low)),
  };
}

function panel(samples: Sample[], place: number, title: string, valueOf: (sample: Sample) => number): string[] {
  const { width, height, left, top, gap } = PANEL;
  const across = logAxis(
    samples.map(({ images }) => images),
    width,
  );
  const up = logAxis(samples.map(valueOf), height);
  const label = (value: number): string => value.toLocaleString('en-US');
  const series = [...new Set(samples.map(({ name }) => name))].flatMap((name, i) => {
    const own = samples.filter((sample) => sample.name === name).sort((a, b) => a.images - b.images);
    const points = own.map((sample) => [across.at(sample.images), height - up.at(valueOf(sample))]);
    const colour = COLOURS[i % COLOURS.length];
    return [
      `<polyline points="${points.join(' ')}" fill="none" stroke="${colour}" stroke-width="2"/>`,
      ...points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="3.5" fill="${colour}"/>`),
      `<text x="${width - 6}" y="${height - 8 - 16 * i}" text-anchor="end" fill="${colour}">${name}</text>`,
    ];
  });
  return [
    `<g transform="translate(${left + place * (width + gap)} ${top})">`,
    `<text y="-14" font-weight="bold">${title}</text>`,
    ...across.ticks.map(
      (tick) =>
        `<path d="M${across.at(tick)} 0V${height}" stroke="#ddd"/><text x="${across.at(tick)}" y="${height + 18}" text-anchor="middle">${label(tick)}</text>`,
    ),
    ...up.ticks.map(
      (tick) =>
        `<path d="M0 ${height - up.at(tick)}H${width}" stroke="#ddd"/><text x="-8" y="${height - up.at(tick) + 4}" text-anchor="end">${label(tick)}</text>`,
    ),
    `<text x="${width / 2}" y="${height + 38}" text-anchor="middle">images</text>`,
    ...series,
    '</g>',
  ];
}

/** Time and memory against size, as SVG. */
export function plotScaling(samples: Sample[]): string {
  const width = 2 * PANEL.width + PANEL.left + PANEL.gap + 36;
  const height = PANEL.top + PANEL.height + 50;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13">`,
    `<rect width="${width}" height="${height}" fill="white"/>`,
    ...panel(samples, 0, 'Wall time, s', ({ seconds }) => seconds),
    ...panel(samples, 1, 'Peak memory, MB', ({ peakBytes }) => peakBytes / 1e6),
    '</svg>\n',
  ].join('\n');
}
