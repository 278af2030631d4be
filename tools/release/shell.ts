import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Child } from '../../test-support/child.js';
import { writeFiles } from '../../test-support/files.js';

const LONGEST_COMMAND_SECONDS = 1800;

/** The environment without what `npm run` adds, which would tie another npm to this checkout and its tools. */
export function outsideEnvironment(): NodeJS.ProcessEnv {
  const ofNpmRun = /^npm_(?!config_)|^npm_config_(local_prefix|loglevel)$/;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ofNpmRun.test(name)));
  const folders = (env.PATH ?? '').split(path.delimiter).filter((folder) => !folder.endsWith('node_modules/.bin'));
  return { ...env, PATH: folders.join(path.delimiter) };
}

/** Resolves with the standard output. A failure shows the end of all that the command said. */
export async function run(command: readonly string[], cwd: string, env = outsideEnvironment()): Promise<string> {
  const child = new Child(command, { cwd, env });
  const status = await child.exited(LONGEST_COMMAND_SECONDS);
  if (status === 0) return child.stdout;
  throw new Error(
    `${command.join(' ')} ended with ${status}\n${child.stdout.slice(-3000)}${child.stderr.slice(-3000)}`,
  );
}

export async function step<T>(title: string, work: () => Promise<T>): Promise<T> {
  const started = performance.now();
  console.log(`${title}...`);
  const result = await work();
  console.log(`  done in ${Math.round((performance.now() - started) / 1000)} s`);
  return result;
}

/** Installs a large, seldom-used tool outside the workspace, once, and returns its package's folder. */
export async function installTool(name: string, version: string): Promise<string> {
  const cache = process.env.XDG_CACHE_HOME ?? path.join(os.homedir(), '.cache');
  const folder = path.join(cache, 'flt', `${name}-${version}`);
  if (!fs.existsSync(path.join(folder, 'complete'))) {
    writeFiles(folder, { 'package.json': '{ "private": true }\n' });
    await run(['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', `${name}@${version}`], folder);
    writeFiles(folder, { complete: '' });
  }
  return path.join(folder, 'node_modules', name);
}
