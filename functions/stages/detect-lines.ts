import { InputError } from '../../core/input-error.ts';
import { extractSegments } from '../../core/lines/describe.ts';
import { DEFAULT_SEGMENT_OPTIONS } from '../../core/lines/detect.ts';
import { decodeMask, decodePhoto } from '../../core/photos/decode.ts';
import { SEGMENTS } from '../artifacts/lines.ts';
import { FILE_FACTS, FILE_LIST } from '../artifacts/photos.ts';
import { MODELS, SCENES, type Stage } from '../stage.ts';
import type { Workspace } from '../workspace.ts';

export const detectLines: Stage = {
  title: 'Detecting line segments',
  phase: 'features',
  datasets: [...SCENES, ...MODELS],
  async plan(workspace) {
    const { dataset, options } = workspace.job;
    if (!options.lines) return 0;
    if (dataset.kind !== 'photos')
      throw workspace.refuse('has no pixels, which --lines needs; name the folder of photos');
    return (await workspace.load(FILE_LIST)).batchStart.length - 1;
  },
  async run(workspace, { index: batch }) {
    const [{ names, masks }, { photos }] = await Promise.all([
      workspace.load(FILE_LIST),
      workspace.load(FILE_FACTS, batch),
    ]);
    const { dataset, options } = workspace.job;
    const folder = dataset.kind === 'photos' ? dataset.folder : '';
    const maxImageSize = Math.min(DEFAULT_SEGMENT_OPTIONS.maxImageSize, options.maxImageSize);
    for (const { file } of photos) {
      const { raster } = await decodePhoto(await readAgain(workspace, folder + names[file]));
      const mask = masks[file] ? await decodeMask(await readAgain(workspace, masks[file])) : undefined;
      await workspace.save(SEGMENTS, extractSegments(raster, { ...DEFAULT_SEGMENT_OPTIONS, maxImageSize }, mask), file);
    }
  },
};

/** A file that feature extraction has found sound. */
async function readAgain(workspace: Workspace, key: string): Promise<Uint8Array> {
  const file = await workspace.input.read(key);
  if (!file) throw new InputError(workspace.input.locate(key), 'was removed after its features were extracted');
  workspace.meter.noteRead(key, file.length);
  return file;
}
