// Installs LocalStack from PyPI into a virtual environment beside this file.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const REQUIREMENTS = fileURLToPath(new URL('requirements.txt', import.meta.url));
const VENV = fileURLToPath(new URL('.venv', import.meta.url));
const INSTALLED = join(VENV, 'requirements.txt');
/** LocalStack fails on 3.12 and before, whatever its metadata says. */
const PYTHON_VERSION = '3.13';

/** @returns {string} */
function findPython() {
  const pyenv = join(process.env.PYENV_ROOT ?? join(homedir(), '.pyenv'), 'versions');
  const managed = existsSync(pyenv) ? readdirSync(pyenv).map((name) => join(pyenv, name, 'bin', 'python')) : [];
  const python = [`python${PYTHON_VERSION}`, 'python3', ...managed].find((command) =>
    spawnSync(command, ['--version'], { encoding: 'utf8' }).stdout?.startsWith(`Python ${PYTHON_VERSION}.`),
  );
  if (python) return python;
  throw new Error(
    `LocalStack needs Python ${PYTHON_VERSION}, on the PATH or from pyenv. With Docker, start localstack/compose.yaml instead.`,
  );
}

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  if (spawnSync(command, args, { stdio: ['ignore', 2, 2] }).status !== 0) {
    throw new Error(`Could not install LocalStack: "${command} ${args.join(' ')}" failed`);
  }
}

/** @returns {string} The Python that has LocalStack. */
export function installLocalStack() {
  const python = join(VENV, 'bin', 'python');
  const wanted = readFileSync(REQUIREMENTS, 'utf8');
  if (existsSync(python) && existsSync(INSTALLED) && readFileSync(INSTALLED, 'utf8') === wanted) return python;
  console.error('Installing LocalStack into localstack/.venv...');
  run(findPython(), ['-m', 'venv', '--clear', VENV]);
  run(python, ['-m', 'pip', 'install', '--quiet', '--no-deps', '--no-compile', '--requirement', REQUIREMENTS]);
  writeFileSync(INSTALLED, wanted);
  return python;
}
