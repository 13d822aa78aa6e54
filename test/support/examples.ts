import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** Runs a file of examples/, which imports the built package by its name. */
export function runExample(name, ...args) {
  return promisify(execFile)(process.execPath, [
    fileURLToPath(new URL(`../../examples/${name}`, import.meta.url)),
    ...args,
  ]);
}
