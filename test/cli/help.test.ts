import { Command } from 'commander';
import { expect, test } from 'vitest';
import { configureHelp, SPECIALIST_COMMANDS } from '../../cli/help.ts';
import { citysfm, succeed } from '../support/cli.ts';

test('every command shows examples of itself', async () => {
  const names = (await succeed('--help-all')).stdout.split('Examples:')[0].match(/(?<=^ {2})(?!help)[a-z]+/gm);
  expect(names).toEqual(expect.arrayContaining(['run', 'mapper', 'export', 'download']));
  for (const name of names) expect((await succeed(name, '--help')).stdout).toContain(`Examples:\n  citysfm ${name}`);
});

test('the flags of methods show only in the full help', async () => {
  const [brief, full] = await Promise.all(['--help', '--help-all'].map((flag) => succeed('run', flag)));
  expect(brief.stdout).not.toContain('--cluster-solver');
  expect(brief.stdout).toMatch(/\n--help-all also shows .*\n$/);
  expect(full.stdout).toMatch(/Methods:[^]*--cluster-solver/);
});

test.each([
  ['--help', /^(?![^]*rare)[^]*usual[^]*--help-all also shows/],
  ['--help-all', /Specialist commands:\n {2}rare/],
])('specialist commands and %s', (flag, expected) => {
  let text = '';
  const program = new Command().exitOverride().configureOutput({ writeOut: (part) => (text += part) });
  const args = configureHelp(program, [flag]);
  program.command('usual');
  program.command('rare').helpGroup(SPECIALIST_COMMANDS);
  expect(() => program.parse(args, { from: 'user' })).toThrow('outputHelp');
  expect(text).toMatch(expected);
});

test('with --json, a mistake in the arguments is JSON too', async () => {
  const { code, stdout } = await citysfm('run', 'photos', '--json');
  expect([code, JSON.parse(stdout)]).toEqual([
    1,
    { error: { kind: 'usage', message: expect.stringContaining('--out') } },
  ]);
});
