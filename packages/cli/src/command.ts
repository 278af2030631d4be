import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { messageOf } from '@flt/core';
import type { FinderOptions } from '@flt/engine';

/** Resolves with the exit status. What it throws is shown without a stack. */
export type Command = (args: readonly string[]) => Promise<number>;

/** The command line is wrong. The exit status is 2. */
export class UsageError extends Error {}

/** The CLI's own package. Its bundle and its source both lie one level down. */
export const OWN_FOLDER = path.dirname(path.dirname(fileURLToPath(import.meta.url)));

export const pluginOption = { plugin: { type: 'string', short: 'p', multiple: true } } as const;

export function parseArguments<const Config extends ParseArgsConfig>(
  config: Config,
): ReturnType<typeof parseArgs<Config>> {
  try {
    return parseArgs(config);
  } catch (error) {
    throw new UsageError(messageOf(error).split('. ')[0]);
  }
}

/** Where plugins are looked up, given the `-p` folders. */
export function finderOptions(pluginFolders: readonly string[] = []): FinderOptions {
  const missing = pluginFolders.find((folder) => !fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory());
  if (missing !== undefined) throw new UsageError(`-p ${missing}: there is no such folder`);
  return { pluginFolders, searchFrom: [OWN_FOLDER] };
}

export function ownVersion(): string {
  return (JSON.parse(fs.readFileSync(path.join(OWN_FOLDER, 'package.json'), 'utf8')) as { version: string }).version;
}
