// Usage: check-packages.ts [PACKAGE...]
// Packs the built packages, and checks the tarballs with publint and are-the-types-wrong.
import fs from 'node:fs';
import path from 'node:path';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { filterProblems } from '@arethetypeswrong/core/problems';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { tempFolder } from '../../test-support/files.js';
import { runTool } from '../command.js';
import { listPackages, ROOT, type Package } from '../packages.js';
import { canBeRequired } from './dist.js';
import { manifestProblems } from './manifests.js';
import { run } from './shell.js';

interface Packed {
  name: string;
  filename: string;
  files: { path: string }[];
}

function contentProblems({ files }: Packed): string[] {
  const names = files.map((file) => file.path);
  const required = ['package.json', 'README.md', 'LICENSE'];
  const strays = names.filter((name) => !required.includes(name) && !/^(dist|bin)\//.test(name));
  return [
    ...required.filter((name) => !names.includes(name)).map((name) => `the tarball lacks ${name}`),
    ...strays.map((name) => `the tarball should not hold ${name}`),
  ];
}

async function lintProblems(tarball: Uint8Array<ArrayBuffer>): Promise<string[]> {
  const { messages, pkg } = await publint({ pack: { tarball: tarball.buffer }, level: 'warning', strict: true });
  return messages.map((message) => `publint: ${formatMessage(message, pkg) ?? message.code}`);
}

async function typeProblems(one: Package, tarball: Uint8Array): Promise<string[]> {
  const result = await checkPackage(createPackageFromTarballData(tarball));
  if (!result.types) return ['the tarball has no types'];
  const modes = ['node16-esm', 'bundler', ...(canBeRequired(one) ? (['node16-cjs', 'node10'] as const) : [])] as const;
  return modes.flatMap((resolutionKind) =>
    filterProblems(result, { resolutionKind }).map(
      (problem) =>
        `are-the-types-wrong, ${resolutionKind}: ${JSON.stringify(problem, (key, value: unknown) => (key === 'trace' ? undefined : value))}`,
    ),
  );
}

await runTool(async () => {
  const packages = listPackages(process.argv.slice(2));
  const all = listPackages();
  const root = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')) as { engines: { node: string } };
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
