// Loaded with --import, into every thread. DISK_FAULT is "full <pattern>" or "kill <pattern>": the first write to a file
// whose path fits the pattern gets half-way, and then the disk is full or the process is killed.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const [fault, pattern] = process.env.DISK_FAULT.split(' ');
const { openSync, writeSync } = fs;
const paths = new Map();

fs.openSync = (path, ...rest) => {
  const file = openSync(path, ...rest);
  paths.set(file, String(path));
  return file;
};
fs.writeSync = (file, bytes, offset, length, ...rest) => {
  if (!new RegExp(pattern).test(paths.get(file) ?? '')) return writeSync(file, bytes, offset, length, ...rest);
  writeSync(file, bytes, offset, length >> 1);
  if (fault === 'kill') process.kill(process.pid, 'SIGKILL');
  throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC', syscall: 'write' });
};
syncBuiltinESMExports();
