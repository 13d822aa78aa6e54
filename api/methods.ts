// `citysfm/methods`: the methods from the papers, which docs/methods.md describes.
export * from './methods/lirp.ts';
export * from './methods/structureless.ts';
export * from './methods/trifocal-loops.ts';
export * from './methods/trifocal-sync.ts';
export * from './methods/turntable.ts';
export * from './methods/lines.ts';
