// Usage: check-packages.ts [PACKAGE...]
// Packs the built packages, and checks the tarballs with publint and are-the-types-wrong.
import fs from 'node:fs';
import path from 'node:path';
import { tempFolder } from '../../test-support/files.js';
import { runTool } from '../command.js';
import { listPackages, ROOT } from '../packages.js';
import { compileDeclarations } from './declarations.js';
import { manifestProblems } from './manifests.js';
import { run } from './shell.js';
import { contentProblems, lintProblems, typeProblems, type Packed } from './tarballs.js';

await runTool(async () => {
  const packages = listPackages(process.argv.slice(2));
  const all = listPackages();
  const root = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')) as { engines: { node: string } };
  compileDeclarations(packages);
  const folder = tempFolder();
  const workspaces = packages.map(({ name }) => `--workspace=packages/${name}`);
  const packing = await run(['npm', 'pack', '--json', '--pack-destination', folder, ...workspaces], ROOT);
  const tarballs = Object.values(JSON.parse(packing) as Packed[]);

  let failed = 0;
  for (const one of packages) {
    const packed = tarballs.find(({ name }) => name === one.manifest.name)!;
    const tarball = new Uint8Array(fs.readFileSync(path.join(folder, packed.filename)));
    const problems = [
      ...manifestProblems(one, all, root.engines.node),
      ...contentProblems(packed),
      ...(await lintProblems(tarball)),
      ...(await typeProblems(one, tarball)),
    ];
    for (const problem of problems) console.error(`${one.manifest.name}: ${problem}`);
    if (problems.length) failed++;
  }
  console.log(`${packages.length - failed} of ${packages.length} packages are fit to publish.`);
  return failed ? 1 : 0;
});
