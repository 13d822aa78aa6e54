import { join } from 'node:path';
import type { Command } from 'commander';
import { encodeDatabase } from '../../core/formats/colmap-database-writer.ts';
import { encodePoseList } from '../../core/formats/pose-list.ts';
import { generateCity } from '../../core/synthetic/city.ts';
import { FolderStore } from '../../functions/store/folder-store.ts';
import { flags } from '../flags.ts';
import { evaluate } from './evaluate.ts';
import { reconstruct, type RunFlags } from './run.ts';

export function addDemoCommand(program: Command): void {
  program
    .command('demo')
    .description('generate a small city, reconstruct it and print the error')
    .option('--out <dir>', 'the folder for the results; the city goes in its subfolder demo-city', 'out')
    .addOption(flags.images())
    .addOption(flags.workers())
    .addOption(flags.seed())
    .action(demo);
}

async function demo(parsed: RunFlags & { images: number; seed: number }): Promise<void> {
  const folder = join(parsed.out, 'demo-city');
  const store = new FolderStore(folder);
  console.error(`Generating a city of ${parsed.images} images in ${folder}`);
  const { database, truth } = generateCity({ imageCount: parsed.images, seed: parsed.seed });
  await store.write('database.db', await encodeDatabase(database));
  await store.write('truth.txt', encodePoseList(truth));
  await reconstruct(folder, parsed);
  console.log('Against the true poses, in metres:');
  await evaluate(parsed.out, store.locate('truth.txt'));
}
