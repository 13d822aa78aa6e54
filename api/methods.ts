// `citysfm/methods`: the methods from the papers, which docs/methods.md describes.
export * from './methods/lirp.ts';
