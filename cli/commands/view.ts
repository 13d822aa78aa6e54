import { spawn } from 'node:child_process';
import { basename, resolve } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { InputError } from '../../core/input-error.ts';
import { PAGE_FILE } from '../../functions/output/page.ts';
import { REPORT_FILE } from '../../functions/output/report.ts';
import { openPath } from '../local-run.ts';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

export function addViewCommand(program: Command): void {
  program
    .command('view')
    .description("show a job's report in the browser")
    .argument('<out>', 'the folder of results')
    .option('--port <n>', 'the port on 127.0.0.1 (default: a free one)', parsePort)
    .option('--no-open', 'only print the URL')
    .addHelpText('after', '\nExamples:\n  citysfm view out\n  citysfm view out --port 8080 --no-open')
    .action(view);
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('A port is from 0 to 65535.');
  return Number(text);
}

async function view(path: string, { port = 0, open }: { port?: number; open: boolean }): Promise<void> {
  const { folder, store, key } = openPath(path);
  if (!['', PAGE_FILE, REPORT_FILE].includes(key)) throw new InputError(path, 'is a file, not a folder of results');
  const [{ servePage }, { rebuildPage }] = await Promise.all([
    import('../page-server.ts'),
    import('../../functions/output/rebuilt-page.ts'),
  ]);
  let rebuilt: Uint8Array | undefined;
  // Read for each request, so that a reload shows the results of a rerun.
  const loadPage = async (): Promise<Uint8Array> =>
    (await store.read(PAGE_FILE)) ?? (rebuilt ??= await rebuildPage(store, basename(resolve(folder))));
  await loadPage();
  const url = await servePage(loadPage, port);
  console.log(url);
  console.error('Serving the report. Ctrl-C stops.');
  if (open) openBrowser(url);
}

function openBrowser(url: string): void {
  spawn(OPENERS[process.platform] ?? 'xdg-open', [url], { stdio: 'ignore', detached: true })
    .on('error', () => console.error('No browser could be started; open the URL in one.'))
    .unref();
}
