export const MODEL_FORMATS = ['text', 'binary', 'nerfstudio', 'ply'] as const;

/** COLMAP's two forms, nerfstudio's `transforms.json` with the points beside it, or the points alone. */
export type ModelFormat = (typeof MODEL_FORMATS)[number];
