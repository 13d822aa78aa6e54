import { Option, type Command } from 'commander';
import { MODEL_FORMATS, type ModelFormat } from '../../api/model-formats.ts';
import { examples } from '../help.ts';
import { setAction, type Output } from '../output.ts';
import { describeWriting } from '../summary.ts';

interface ExportFlags {
  format: ModelFormat;
  out: string;
  images?: string;
}

export function addExportCommand(program: Command): void {
  const command = program
    .command('export')
    .description("write a model as COLMAP's text, nerfstudio's transforms.json or PLY")
    .argument('<model>', 'the results of a run, the folder of a COLMAP model, or a BAL file')
    .addOption(
      new Option('--format <name>', 'text and binary are those of COLMAP').choices(MODEL_FORMATS).makeOptionMandatory(),
    )
    .requiredOption('--out <path>', 'a folder, or for ply and nerfstudio a .ply or .json file')
    .option('--images <dir>', 'the photos, which colour a model that has no colours and which transforms.json names')
    .addHelpText(
      'after',
      examples(
        'export out --format text --out model-text',
        'export out --format nerfstudio --images my-photos --out nerf',
        'export out/sparse/1 --format ply --out second.ply',
      ),
    );
  setAction(command, exportModel);
}

async function exportModel(output: Output, [model]: string[], { format, out, images }: ExportFlags): Promise<object> {
  const listeners = output.stoppable('the export is incomplete; run the same command again');
  const { writeModel } = await import('../../api/writers.ts');
  const files = await writeModel(model, out, { format, images, ...listeners });
  output.summarise([describeWriting(files.join(', '))]);
  return { files };
}
