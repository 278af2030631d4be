// The root's `prepare`. npm runs it after every install in a checkout, where there is nothing to do, and before it
// packs the repository for an install from git. For that it gathers all packages, and the locked versions of what they
// need, in dist/node_modules. Nothing may be installed yet, so this is plain JavaScript with no dependency.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const ROOT = path.resolve(import.meta.dirname, '../..');
const MODULES = path.join(ROOT, 'dist/node_modules');

const readJson = (file) => JSON.parse(fs.readFileSync(path.join(ROOT, file), 'utf8'));

function copy(from, to) {
  // Nested packages have lockfile entries of their own.
  const filter = (file) => path.basename(file) !== 'node_modules';
  fs.cpSync(path.join(ROOT, from), path.join(MODULES, to), { recursive: true, filter });
}

function gather() {
  fs.rmSync(MODULES, { recursive: true, force: true });
  for (const name of fs.readdirSync(path.join(ROOT, 'packages'))) {
    const { files } = readJson(`packages/${name}/package.json`);
    for (const file of ['package.json', 'LICENSE', ...files]) copy(`packages/${name}/${file}`, `@flt/${name}/${file}`);
  }
  for (const [place, { link, dev, optional, devOptional }] of Object.entries(readJson('package-lock.json').packages)) {
    // An optional addon must be compiled where it is installed, so the root depends on it in the usual way.
    if (!place.includes('node_modules/') || link || dev || optional || devOptional) continue;
    copy(place, place.replace(/^node_modules\//, '').replace(/^packages\//, '@flt/'));
  }
}

function build(...flags) {
  // `npm install -g` hands its settings down, and has installed no build tools here.
  const settings = { global: 'false', location: 'project', install_links: 'false', ignore_scripts: 'true' };
  const env = { ...process.env };
  for (const [name, value] of Object.entries(settings)) env[`npm_config_${name}`] = value;
  const node = (...args) => execFileSync(process.execPath, args, { cwd: ROOT, env, stdio: ['ignore', 2, 2] });
  node('tools/ensure-installed.js');
  node('--import=tsx/esm', 'tools/build.ts', ...flags);
}

// npm sets this to the folder of a package that it packs, to something else for one that it links, and not at all for
// the project that it works in.
const resolved = process.env.npm_package_resolved;
if (resolved && path.isAbsolute(resolved)) {
  build('--types');
  gather();
} else if (resolved && !fs.existsSync(path.join(ROOT, 'packages/cli/dist/index.js'))) {
  // `npx flt` in a checkout links it, and the command then runs from packages/.
  build();
}
