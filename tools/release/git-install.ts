// Usage: git-install.ts [--global]
// Installs the last commit with `npm install git+file://...`, into an empty folder or an empty global prefix, and uses it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { tempFolder, writeFiles } from '../../test-support/index.js';
import { runTool } from '../command.js';
import { ROOT } from '../packages.js';
import { run, step } from './shell.js';
import { runMainJob, runOneFilePlugin, runScaffoldedFilter, type Installation } from './trials.js';

const KINDS: Record<string, string> = { in: 'input', filter: 'filter', out: 'output' };
const INSTALL = ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'];

async function install(global: boolean): Promise<Installation> {
  const folder = tempFolder();
  const repository = `git+${pathToFileURL(path.resolve(ROOT)).href}`;
  writeFiles(folder, { 'package.json': '{ "private": true }\n' });
  if (!global) {
    await run([...INSTALL, repository], folder);
    return { folder, flt: path.join(folder, 'node_modules/.bin/flt') };
  }
  const prefix = tempFolder();
  await run([...INSTALL, '--global', '--install-links', '--prefix', prefix, repository], folder);
  return { folder, flt: path.join(prefix, 'bin/flt') };
}

/** Printing a plugin's parameters loads its code, and so the packages that it imports. */
async function loadEveryPlugin({ folder, flt }: Installation): Promise<void> {
  const packages = await run(['git', 'ls-tree', '--name-only', 'HEAD:packages'], ROOT);
  const plugins = [...packages.matchAll(/^(in|filter|out)-(.+)$/gm)];
  assert(plugins.length > 0, 'the commit has no plugins');
  for (const [, kind = '', name = ''] of plugins) {
    await run([flt, 'plugins', KINDS[kind]!, name.replaceAll('-', '_')], folder);
  }
  await run([flt, 'plugins', 'compressor', 'gzip'], folder);
  console.log(`  ${plugins.length} plugins`);
}

/** With no registry that has `@flt/core`, a plugin is built against the copy in the installation. */
function writePlugin(installation: Installation): Promise<void> {
  const core = path.resolve(fs.realpathSync(installation.flt), '../../../dist/node_modules/@flt/core');
  return runScaffoldedFilter(installation, {
    prepare: (plugin) => run([...INSTALL, '--install-links', '--save-dev', core], plugin),
    install: [...INSTALL, '--legacy-peer-deps'],
  });
}

await runTool(async () => {
  const { values } = parseArgs({ options: { global: { type: 'boolean', default: false } } });
  const installation = await step('Installing the last commit from git', () => install(values.global));
  await step('Running the main job', () => runMainJob(installation));
  await step('Loading every first-party plugin', () => loadEveryPlugin(installation));
  await step('Loading a one-file plugin', () => runOneFilePlugin(installation));
  await step('Scaffolding, testing, installing and loading a plugin', () => writePlugin(installation));
  console.log('The install from git works.');
  return 0;
});
