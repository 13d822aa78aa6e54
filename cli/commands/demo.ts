import { join } from 'node:path';
import type { Command } from 'commander';
import { TRUTH_FILE, writeDemoPhotos } from '../../functions/demo-photos.ts';
import { FolderStore } from '../../functions/store/folder-store.ts';
import { flags } from '../flags.ts';
import { evaluate } from './evaluate.ts';
import { reconstruct, type RunFlags } from './run.ts';

export function addDemoCommand(program: Command): void {
  program
    .command('demo')
    .description('render photos of a small city, reconstruct it and print the error')
    .option('--out <dir>', 'the folder for the results; the photos go in its subfolder demo-photos', 'out')
    .addOption(flags.images())
    .addOption(flags.workers())
    .addOption(flags.seed())
    .action(demo);
}

async function demo(parsed: RunFlags & { images: number; seed: number }): Promise<void> {
  const folder = join(parsed.out, 'demo-photos');
  const store = new FolderStore(folder);
  console.error(`Rendering ${parsed.images} photos of a city in ${folder}`);
  await writeDemoPhotos(store, { imageCount: parsed.images, seed: parsed.seed });
  await reconstruct(folder, parsed);
  console.log('Against the true poses, in metres:');
  await evaluate(parsed.out, store.locate(TRUTH_FILE));
}
