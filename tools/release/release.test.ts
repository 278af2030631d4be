import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Child, readLines, tempFolder, writeFiles } from '../../test-support/index.js';
import { Reporter } from '../api/report.js';
import { ROOT } from '../packages.js';
import { declarationsOf } from './declarations.js';
import { manifestProblems } from './manifests.js';
import { contentProblems, lintProblems, typeProblems } from './tarballs.js';

function packageOf(name: string, manifest: object = {}, folder = `/packages/${name}`): any {
  const usual = { name: `@flt/${name}`, version: '0.1.5', description: 'x', license: 'x', engines: { node: '>=20' } };
  return { name, folder, entries: ['index'], manifest: { ...usual, ...manifest } };
}

describe('the declarations of a package', () => {
  const kit = packageOf('kit', { peerDependencies: { '@flt/core': '^0.1.0' } });
  const withTypes = (text: string) =>
    declarationsOf(kit, (module) => (module.endsWith('index') ? "export * from './parts/a.js';" : text));

  it('are those that its entry points reach', () => {
    const files = withTypes("import 'node:net'; export declare const a: import('@flt/core/host').X;");
    expect([...files.keys()]).to.deep.equal(['/packages/kit/dist/index.d.ts', '/packages/kit/dist/parts/a.d.ts']);
  });

  it('may not point at the source of another, or at what is not a dependency', () => {
    for (const target of ['../../../core/src/errors.js', '@flt/net', 'yaml']) {
      expect(() => withTypes(`export declare const a: import('${target}').X;`)).to.throw(`its package: ${target}`);
    }
  });
});

describe('the check of manifests', () => {
  const problemsOf = (manifest: object) => manifestProblems(packageOf('kit', manifest), [packageOf('core')], '>=20');

  it('wants core as a peer, in a range that admits it', () => {
    const admits = (range: string) => !problemsOf({ peerDependencies: { '@flt/core': range } }).length;
    expect(['^0.1.0', '^0.1.5', '^0.1.6', '^0.0.1', '^0.2.0', '*'].filter(admits)).to.deep.equal(['^0.1.0', '^0.1.5']);
    expect(problemsOf({ dependencies: { '@flt/core': '^0.1.0' } }).join()).to.include('must be a peer');
  });
});

describe('an API report', () => {
  function reportOf(options: string, hidden = 'interface Unused {}') {
    const folder = tempFolder();
    writeFiles(folder, {
      'dist/index.d.ts': "export { open } from './open.js';",
      'dist/open.d.ts': `export interface Options { ${options} }\nexport ${hidden}\nexport declare function open(options: Options): void;`,
    });
    const kit = packageOf('kit', {}, folder);
    return new Reporter([kit]).report(kit);
  }

  it('shows a change in a type that is only reached through an export', () => {
    expect(reportOf('port: number')).to.include('function open(').and.include('port: number');
    expect(reportOf('port?: number')).to.include('port?: number');
  });

  it('does not change with comments, or with what no user can reach', () => {
    expect(reportOf('/** The port. */ port: number', 'interface Other {}')).to.equal(reportOf('port: number'));
  });
});

describe("the root's prepare script", () => {
  /** Runs npm on a checkout with the real script, and gives the flags of each build and whether it gathered. */
  async function prepared(command: string[], files = {}) {
    const folder = path.join(tempFolder(), 'flt');
    const scripts = { prepare: 'node tools/release/prepare.js' };
    writeFiles(folder, {
      'package.json': JSON.stringify({ name: 'flt', version: '0.1.0', type: 'module', bin: 'flt.sh', scripts }),
      'package-lock.json': '{ "lockfileVersion": 3, "packages": {} }',
      'flt.sh': '#!/bin/sh\n',
      'packages/cli/package.json': '{ "files": [] }',
      'packages/cli/LICENSE': '',
      'tools/release/prepare.js': fs.readFileSync(path.join(import.meta.dirname, 'prepare.js')),
      'tools/ensure-installed.js': '',
      'tools/build.ts': "import fs from 'node:fs'; fs.appendFileSync('builds', `${process.argv.slice(2)}\\n`);",
      ...files,
    });
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, '../node_modules'));
    const env = { PATH: process.env.PATH, HOME: tempFolder(), npm_config_offline: 'true' };
    const child = new Child(command, { cwd: folder, env });
    expect(await child.exited(), child.stderr).to.equal(0);
    return { builds: readLines(path.join(folder, 'builds')), gathered: fs.existsSync(path.join(folder, 'dist')) };
  }

  it('does nothing after an install in a checkout', async () => {
    expect(await prepared(['npm', 'install'])).to.deep.equal({ builds: [], gathered: false });
  });

  it('builds and gathers all for a tarball', async () => {
    expect(await prepared(['npm', 'pack'])).to.deep.equal({ builds: ['--types'], gathered: true });
  });

  it('only bundles for "npx flt" in a fresh checkout, and does nothing in a built one', async () => {
    expect(await prepared(['npx', 'flt'])).to.deep.equal({ builds: [''], gathered: false });
    const built = { 'packages/cli/dist/index.js': '' };
    expect(await prepared(['npx', 'flt'], built)).to.deep.equal({ builds: [], gathered: false });
  });
});

describe('the check of tarballs', () => {
  it('finds an entry point that is not there, a declaration that leads nowhere, and wrong contents', async () => {
    const exports = { '.': { types: './dist/index.d.ts', default: './dist/index.js' } };
    const kit = packageOf('kit', { type: 'module', exports });
    const folder = tempFolder();
    writeFiles(folder, {
      'package/package.json': JSON.stringify(kit.manifest),
      'package/dist/index.d.ts': "export * from './gone.js';",
    });
    const tarball = new Uint8Array(execFileSync('tar', ['-czf', '-', 'package'], { cwd: folder }));
    expect((await lintProblems(tarball)).join()).to.include('does not exist');
    expect((await typeProblems(kit, tarball)).join()).to.include('InternalResolutionError');
    const files = ['package.json', 'README.md', 'src/index.ts'].map((name) => ({ path: name }));
    expect(contentProblems({ name: '', filename: '', files })).to.deep.equal([
      'the tarball lacks LICENSE',
      'the tarball should not hold src/index.ts',
    ]);
  });
});
