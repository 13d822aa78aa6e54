import { spawn } from 'node:child_process';
import { InvalidArgumentError, type Command } from 'commander';
import { examples } from '../help.ts';
import { setAction, type Output } from '../output.ts';

interface ViewFlags {
  port?: number;
  open: boolean;
}

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

export function addViewCommand(program: Command): void {
  const command = program
    .command('view')
    .description("show a job's report in the browser")
    .argument('<out>', 'the folder of results')
    .option('--port <n>', 'the port on 127.0.0.1 (default: a free one)', parsePort)
    .option('--no-open', 'only print the URL')
    .addHelpText('after', examples('view out', 'view out --port 8080 --no-open'));
  setAction(command, view);
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('A port is from 0 to 65535.');
  return Number(text);
}

/** The server outlives this call, and keeps the process alive. */
async function view(output: Output, [path]: string[], { port = 0, open }: ViewFlags): Promise<object> {
  const { pageLoader, servePage } = await import('../page-server.ts');
  const loadPage = pageLoader(path);
  await loadPage();
  const url = await servePage(loadPage, port);
  output.answer([url]);
  output.note('Serving the report. Ctrl-C stops.');
  if (open) {
    spawn(OPENERS[process.platform] ?? 'xdg-open', [url], { stdio: 'ignore', detached: true })
      .on('error', () => output.note('No browser could be started; open the URL in one.'))
      .unref();
  }
  return { url };
}
