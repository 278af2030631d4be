// Publishes the built packages to a registry on loopback, and uses them from there as a user would.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { listFiles, tempFolder, writeFiles } from '../../test-support/index.js';
import { runTool } from '../command.js';
import { listPackages, ROOT } from '../packages.js';
import { startRegistry, type Registry } from './registry.js';
import { run, step } from './shell.js';
import { runMainJob, runOneFilePlugin, runScaffoldedFilter, type Installation } from './trials.js';

const MAIN_JOB = ['@flt/cli', '@flt/in-syslog', '@flt/filter-grep', '@flt/out-file'];

/** lerna wants a clean git tree and edits manifests as it goes, so it works on a copy. */
async function publish({ url, env }: Registry): Promise<void> {
  const copy = tempFolder();
  const packages = listPackages();
  for (const name of ['package.json', 'lerna.json', 'LICENSE', '.gitignore', 'packages', 'tools/release/prepare.js']) {
    const filter = (file: string): boolean => path.basename(file) !== 'node_modules';
    fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true, filter });
  }
  for (const { manifest } of packages) {
    const settings = Object.keys((manifest as { publishConfig?: object }).publishConfig ?? {});
    assert(!settings.some((name) => name.endsWith('registry')), `${manifest.name} would go to a registry of its own`);
  }
  // Under a git hook, these variables would point git back at the checkout.
  const alone = Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith('GIT_')));
  const git = ['git', '-c', 'user.name=flt', '-c', 'user.email=flt@localhost', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '-m', 'Rehearse']]) {
    await run([...git, ...args], copy, alone);
  }
  const lerna = [process.execPath, path.join(ROOT, 'node_modules/lerna/dist/cli.js')];
  const command = [...lerna, 'publish', 'from-package', '--yes', '--registry', url];
  await run(command, copy, { ...alone, NX_DAEMON: 'false', NX_NO_CLOUD: 'true' });
  for (const { manifest } of packages) {
    const response = await fetch(`${url}${manifest.name}/${manifest.version}`);
    assert.equal(response.status, 200, `${manifest.name} was not published`);
  }
}

async function install({ env }: Registry): Promise<Installation> {
  const folder = tempFolder();
  writeFiles(folder, { 'package.json': '{ "private": true }\n' });
  await run(['npm', 'install', ...MAIN_JOB], folder, env);
  const lockfile = JSON.parse(fs.readFileSync(path.join(folder, 'package-lock.json'), 'utf8')) as {
    packages: Record<string, { hasInstallScript?: boolean }>;
  };
  const installed = Object.entries(lockfile.packages).filter(([place]) => place);
  const unwanted = [
    ...installed.filter(([place, one]) => /aws|smithy/.test(place) || one.hasInstallScript).map(([place]) => place),
    ...listFiles(path.join(folder, 'node_modules')).filter((name) => /\.(node|gyp)$/.test(name)),
  ];
  assert.deepEqual(unwanted, [], 'AWS or native packages came along');
  console.log(`  ${installed.map(([place]) => place.replace('node_modules/', '')).join(' ')}`);
  return { folder, flt: path.join(folder, 'node_modules/.bin/flt') };
}

function writePlugin({ env }: Registry, installation: Installation): Promise<void> {
  const install = ['npm', 'install'];
  return runScaffoldedFilter(installation, { env, prepare: (plugin) => run(install, plugin, env), install });
}

await runTool(async () => {
  const registry = await step('Starting a registry on loopback', startRegistry);
  try {
    await step('Publishing all packages with lerna', () => publish(registry));
    const installation = await step(`Installing ${MAIN_JOB.join(' ')} alone`, () => install(registry));
    await step('Running the main job', () => runMainJob(installation));
    await step('Loading a one-file plugin', () => runOneFilePlugin(installation));
    await step('Scaffolding, testing, installing and loading a plugin', () => writePlugin(registry, installation));
  } finally {
    await registry.stop();
  }
  console.log('The rehearsal passed.');
  return 0;
});
