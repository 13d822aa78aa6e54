// The default help leaves out two groups, which --help-all shows.
import { Help, type Command } from 'commander';

/** For `command.helpGroup()`. */
export const SPECIALIST_COMMANDS = 'Specialist commands:';
/** For `option.helpGroup()`. */
export const METHODS = 'Methods:';

const FULL_HELP_FLAG = '--help-all';

/** Call it before adding commands, which inherit the settings. It returns the arguments to parse. */
export function configureHelp(program: Command, args: string[]): string[] {
  const isFull = args.includes(FULL_HELP_FLAG);
  const isSpecialist = (command: Command): boolean => command.helpGroup() === SPECIALIST_COMMANDS;
  const isMethod = (option: { helpGroupHeading?: string }): boolean => option.helpGroupHeading === METHODS;
  const all = new Help();
  program.configureHelp({
    visibleCommands: (command) => all.visibleCommands(command).filter((other) => isFull || !isSpecialist(other)),
    visibleOptions: (command) => all.visibleOptions(command).filter((option) => isFull || !isMethod(option)),
    subcommandTerm: (command) => command.name(),
  });
  program.addHelpText('afterAll', ({ command }) => {
    if (isFull) return '';
    if (command.commands.some(isSpecialist)) return `\n${FULL_HELP_FLAG} also shows the specialist commands.`;
    return command.options.some(isMethod) ? `\n${FULL_HELP_FLAG} also shows the flags that choose other methods.` : '';
  });
  return args.map((arg) => (arg === FULL_HELP_FLAG ? '--help' : arg));
}

/** For `command.addHelpText('after', ...)`. Each example is what follows `citysfm`. */
export function examples(...lines: string[]): string {
  return ['\nExamples:', ...lines.map((line) => `  citysfm ${line}`)].join('\n');
}
