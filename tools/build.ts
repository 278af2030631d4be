// Usage: build.ts [--types] [PACKAGE...]
// Each package becomes one file per entry point, because loading many small modules slows the collector's start.
// With --types it also gets what only a tarball needs: declarations and the licence.
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { runTool } from './command.js';
import { listPackages, ROOT, type Package } from './packages.js';
import { replaceFiles, requireEntries } from './release/dist.js';

async function bundle(one: Package): Promise<void> {
  const dist = path.join(one.folder, 'dist');
  const { outputFiles } = await build({
    absWorkingDir: one.folder,
    entryPoints: one.entries.map((entry) => ({ in: `./src/${entry}.ts`, out: entry })),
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
  const files = new Map<string, string | Uint8Array>(outputFiles.map((file) => [file.path, file.contents]));
  for (const [file, text] of requireEntries(one)) files.set(file, text);
  replaceFiles(dist, /\.(c?js|d\.cts)$/, files);
}

await runTool(async () => {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { types: { type: 'boolean' } } });
  const packages = listPackages(positionals);
  const results = await Promise.allSettled(packages.map(bundle));
  const failed = packages.filter((_, index) => results[index]?.status === 'rejected');
  if (failed.length) throw new Error(`The build failed for ${failed.map(({ name }) => name).join(', ')}.`);
  if (values.types) {
    // The compiler takes longer to load than all bundles take to build.
    const { declare } = await import('./release/declarations.js');
    declare(packages);
    for (const { folder } of packages) fs.copyFileSync(path.join(ROOT, 'LICENSE'), path.join(folder, 'LICENSE'));
  }
  return 0;
});
