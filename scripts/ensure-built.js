// Plain JavaScript with no dependencies, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { isStale } from './staleness.js';

if (isStale('node_modules/.package-lock.json', ['package-lock.json'])) {
  console.error('Installing dependencies...');
  const install = spawnSync('npm ci --include=dev --no-audit --no-fund', { shell: true, stdio: ['ignore', 2, 2] });
  if (install.status !== 0) process.exit(install.status ?? 1);
}
await import('./build.js');
