export { DEFAULT_STRUCTURELESS_OPTIONS, type StructurelessOptions } from '../../core/structureless/options.ts';
export type { PairVariant } from '../../core/structureless/pair-motion.ts';
export { refineStructureless } from '../../core/structureless/refine.ts';
export type { StructurelessTally } from '../../core/structureless/virtual-points.ts';
