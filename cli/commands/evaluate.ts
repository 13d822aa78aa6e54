import type { Command } from 'commander';
import { examples } from '../help.ts';
import { setAction } from '../output.ts';
import { describeComparison } from '../summary.ts';

export function addEvaluateCommand(program: Command): void {
  const command = program
    .command('evaluate')
    .description('compare camera poses with a reference, after aligning them')
    .argument('<model>', 'a pose list, the folder of a COLMAP model, or the results of a run')
    .argument('<reference>', 'the same for the reference, in whose unit distances are given')
    .addHelpText('after', examples('evaluate out truth.txt', 'evaluate out colmap/sparse/0 --json'));
  setAction(command, async (output, [model, reference]) => {
    const comparison = await (await import('../../api/evaluate.ts')).evaluate(model, reference);
    output.answer(describeComparison(comparison));
    return comparison;
  });
}
