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

/** One line for what the user can put right, and a stack trace for our own faults. */
export function describeFailure(error: unknown): string {
  const { name, message, stack, code, path } = error as NodeJS.ErrnoException;
  if (name === 'InputError' || name === 'CloudError') return `citysfm: ${message}`;
  if (code && code in SYSTEM_CAUSES) return `citysfm: ${path ? `${path}: ` : ''}${SYSTEM_CAUSES[code]}`;
  return `citysfm failed unexpectedly, which is a bug:\n${stack ?? String(error)}`;
}
