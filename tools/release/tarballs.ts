import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { filterProblems } from '@arethetypeswrong/core/problems';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import type { Package } from '../packages.js';
import { canBeRequired } from './dist.js';

/** What `npm pack --json` says of a tarball. */
export interface Packed {
  name: string;
  filename: string;
  files: { path: string }[];
}

export function contentProblems({ files }: Packed): string[] {
  const names = files.map((file) => file.path);
  const required = ['package.json', 'README.md', 'LICENSE'];
  const strays = names.filter((name) => !required.includes(name) && !/^(dist|bin)\//.test(name));
  return [
    ...required.filter((name) => !names.includes(name)).map((name) => `the tarball lacks ${name}`),
    ...strays.map((name) => `the tarball should not hold ${name}`),
  ];
}

export async function lintProblems(tarball: Uint8Array<ArrayBuffer>): Promise<string[]> {
  const { messages, pkg } = await publint({ pack: { tarball: tarball.buffer }, level: 'warning', strict: true });
  return messages.map((message) => `publint: ${formatMessage(message, pkg) ?? message.code}`);
}

export async function typeProblems(one: Package, tarball: Uint8Array): Promise<string[]> {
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
