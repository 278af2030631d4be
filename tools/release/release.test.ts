import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Child, tempFolder, writeFiles } from '../../test-support/index.js';
import { Reporter } from '../api/report.js';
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
  it('does nothing after an install in a checkout', async () => {
    const folder = tempFolder();
    writeFiles(folder, { 'tools/release/prepare.mjs': fs.readFileSync(path.join(import.meta.dirname, 'prepare.js')) });
    const child = new Child([process.execPath, 'tools/release/prepare.mjs'], { cwd: folder, env: {} });
    expect(await child.exited(), child.stderr).to.equal(0);
    expect(fs.readdirSync(folder)).to.deep.equal(['tools']);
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
