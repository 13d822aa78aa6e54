import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const SHARED = fileURLToPath(new URL('../../../shared/', import.meta.url));

/** A path in the folder of real data that may lie beside the checkout. */
export const sharedPath = (relative) => SHARED + relative;

/** Skips the running test, with the reason, where that folder is absent. */
export function needsShared(context) {
  context.skip(!existsSync(sharedPath('data')), 'needs the real data in ../shared');
}
