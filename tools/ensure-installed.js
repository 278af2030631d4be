// Runs `npm ci` when node_modules is missing or behind the lockfile. It runs before anything is installed, so it is
// plain JavaScript with no dependency.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const ROOT = path.resolve(import.meta.dirname, '..');

function packagesIn(lockfile) {
  return JSON.parse(fs.readFileSync(path.join(ROOT, lockfile), 'utf8')).packages;
}

/** Compares versions rather than file times, which git and npm both change freely. */
function isCurrent() {
  const record = 'node_modules/.package-lock.json';
  if (!fs.existsSync(path.join(ROOT, record))) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn('package-lock.json'))
    .filter(([place]) => place.includes('node_modules/'))
    .every(([place, { version, optional, devOptional }]) =>
      // An optional package may be for another platform, or need a compiler that is not there.
      place in installed ? installed[place].version === version : optional || devOptional,
    );
}

if (!isCurrent()) {
  console.error('Installing dependencies (npm ci)...');
  const { status } = spawnSync('npm ci --include=dev --prefer-offline --no-audit --no-fund', {
    cwd: ROOT,
    stdio: 'inherit',
    shell: true,
  });
  process.exitCode = status ?? 1;
}
