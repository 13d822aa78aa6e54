#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { addAdjustCommand } from './commands/adjust.ts';
import { addCloudCommands } from './commands/cloud.ts';
import { addDemoCommand } from './commands/demo.ts';
import { addEvaluateCommand } from './commands/evaluate.ts';
import { addRunCommand } from './commands/run.ts';
import { addViewCommand } from './commands/view.ts';
import { describeFailure } from './failure.ts';

const program = new Command('citysfm').description(manifest.description).version(manifest.version);
addRunCommand(program);
addViewCommand(program);
addAdjustCommand(program);
addEvaluateCommand(program);
addDemoCommand(program);
addCloudCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(describeFailure(error));
  process.exitCode = 1;
}
