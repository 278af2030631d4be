// Usage: build.ts [--types] [PACKAGE...]
// Each package becomes one file per entry point, because loading many small modules slows the collector's start.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { listPackages, ROOT, type Package } from './packages.js';

async function bundle({ folder, entries }: Package): Promise<void> {
  const dist = path.join(folder, 'dist');
  const { outputFiles } = await build({
    absWorkingDir: folder,
    entryPoints: entries.map((entry) => ({ in: `./src/${entry}.ts`, out: entry })),
    outdir: dist,
    bundle: true,
    splitting: true,
    packages: 'external',
    external: ['@flt/*'],
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    write: false,
  });
  // Files are swapped in whole and stale ones go last, so that a collector can start during a build.
  for (const { path: file, contents } of outputFiles) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, contents);
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  const current = new Set(outputFiles.map((file) => file.path));
  for (const file of filesIn(dist, '.js')) if (!current.has(file)) fs.rmSync(file, { force: true });
}

function filesIn(folder: string, ending: string): string[] {
  return fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => path.join(folder, name));
}

/** One compiler run for all packages takes a tenth of the time of one run each. */
function declare(packages: Package[]): void {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'flt-types-'));
  try {
    const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
    execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json', '--outDir', scratch], {
      cwd: ROOT,
      stdio: 'inherit',
    });
    for (const { name, folder } of packages) {
      const dist = path.join(folder, 'dist');
      for (const stale of filesIn(dist, '.d.ts')) fs.rmSync(stale);
      fs.cpSync(path.join(scratch, name, 'src'), dist, { recursive: true });
    }
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { types: { type: 'boolean' } } });
const packages = listPackages(positionals);
const results = await Promise.allSettled(packages.map(bundle));
const failed = packages.filter((_, index) => results[index]?.status === 'rejected');
if (failed.length) {
  console.error(`The build failed for ${failed.map(({ name }) => name).join(', ')}.`);
  process.exit(1);
}
if (values.types) declare(packages);
