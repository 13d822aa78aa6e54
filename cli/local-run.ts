export { openPath } from '../api/paths.ts';
