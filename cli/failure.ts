import { constants } from 'node:os';
import { CommanderError } from 'commander';

const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full; free some space and run the same command again to resume',
  EDQUOT: 'the disk quota is used up; free some space and run the same command again to resume',
  ENOENT: 'does not exist',
  ENOTDIR: 'part of the path is a file, not a folder',
  EEXIST: 'is a file, not a folder',
  EISDIR: 'is a folder, not a file',
};

/** A signal has stopped the command. */
export class Interruption extends Error {
  /** As a shell reports a death by that signal. */
  readonly exitCode: number;

  constructor(signal: NodeJS.Signals, advice: string) {
    super(`stopped; ${advice}`);
    this.exitCode = 128 + constants.signals[signal];
  }
}

interface Failure {
  kind: 'usage' | 'input' | 'cloud' | 'system' | 'interrupted' | 'bug';
  message: string;
}

/** One line for what the user can put right, and a stack trace for our own faults. */
function failureOf(error: unknown): Failure {
  const { name, message, stack, code, path } = error as NodeJS.ErrnoException;
  if (error instanceof CommanderError) return { kind: 'usage', message: message.replace(/^error: /, '') };
  if (error instanceof Interruption) return { kind: 'interrupted', message };
  if (name === 'InputError' || name === 'MethodFailure') return { kind: 'input', message };
  if (name === 'CloudError') return { kind: 'cloud', message };
  if (code && code in SYSTEM_CAUSES)
    return { kind: 'system', message: `${path ? `${path}: ` : ''}${SYSTEM_CAUSES[code]}` };
  return { kind: 'bug', message: stack ?? String(error) };
}

/** Prints why a command ended early, and returns its exit code. */
export function reportFailure(error: unknown, asJson: boolean): number {
  // Commander also ends this way after printing help or the version.
  if (error instanceof CommanderError && error.exitCode === 0) return 0;
  const failure = failureOf(error);
  if (failure.kind === 'bug') console.error(`citysfm failed unexpectedly, which is a bug:\n${failure.message}`);
  // Commander has printed its own.
  else if (failure.kind !== 'usage') console.error(`citysfm: ${failure.message}`);
  if (asJson) console.log(JSON.stringify({ error: failure }));
  return error instanceof Interruption ? error.exitCode : 1;
}
