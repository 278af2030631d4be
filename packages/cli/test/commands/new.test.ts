import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import ts from 'typescript';
import { Child, Flt, listFiles, tempFolder } from '../../../../test-support/index.js';
import { builtinCompressors } from '../../../aws/src/codecs/compressors.js';
import { builtinExtractors } from '../../../aws/src/codecs/extractors.js';

const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));
const KINDS = {
  input: 'in',
  filter: 'filter',
  output: 'out',
  parser: 'parser',
  formatter: 'formatter',
  compressor: 'compressor',
  extractor: 'extractor',
};
const readJson = (...parts) => JSON.parse(fs.readFileSync(path.join(...parts), 'utf8'));

describe('flt new', function () {
  this.timeout(120_000);

  describe('the packages that it writes', () => {
    let project: string;
    let typeErrors: string[];
    const folderOf = (kind) => path.join(project, `flt-plugin-${KINDS[kind]}-my-own`);
    const exampleOf = (kind) => fs.readFileSync(path.join(folderOf(kind), 'README.md'), 'utf8').split('```')[1];

    // One compiler run stands for each package's `tsc`. It takes flt's types from source, as bundles have none.
    function compile() {
      const sources = Object.keys(KINDS).flatMap((kind) =>
        ['index.ts', 'index.test.ts'].map((name) => path.join(folderOf(kind), 'src', name)),
      );
      const own = ts.convertCompilerOptionsFromJson(readJson(folderOf('input'), 'tsconfig.json').compilerOptions, '');
      const { paths } = readJson(ROOT, 'tsconfig.base.json').compilerOptions;
      const options = { ...own.options, rootDir: undefined, outDir: undefined, baseUrl: ROOT, paths };
      const program = ts.createProgram(sources, options);
      return sources.flatMap((source) => {
        const file = program.getSourceFile(source);
        const emitted = program.emit(file, (name, text) =>
          ts.sys.writeFile(path.join(path.dirname(name), '../dist', path.basename(name)), text),
        );
        return [...program.getSemanticDiagnostics(file), ...emitted.diagnostics].map(
          ({ messageText }) => `${source}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
        );
      });
    }

    before(async () => {
      project = tempFolder();
      const modules = path.join(project, 'node_modules');
      fs.mkdirSync(modules);
      fs.symlinkSync(path.join(ROOT, 'node_modules/@flt'), path.join(modules, '@flt'));
      for (const kind of Object.keys(KINDS)) {
        expect((await Flt.run(['new', kind, 'my_own'], { folder: project })).status).to.equal(0);
        fs.symlinkSync(folderOf(kind), path.join(modules, readJson(folderOf(kind), 'package.json').name));
      }
      typeErrors = compile();
    });

    it('compile', () => expect(typeErrors).to.deep.equal([]));

    for (const kind of Object.keys(KINDS)) {
      it(`pass their own tests: ${kind}`, async () => {
        const tests = new Child([process.execPath, '--test', '--test-reporter=tap', 'dist/index.test.js'], {
          cwd: folderOf(kind),
        });
        expect(await tests.exited(), tests.stdout).to.equal(0);
        expect(tests.stdout).to.match(/^# pass [23]$/m);
      });
    }

    it("declare what they import, in ranges that admit today's packages", () => {
      for (const kind of Object.keys(KINDS)) {
        const { dependencies, peerDependencies } = readJson(folderOf(kind), 'package.json');
        const declared = { ...dependencies, ...peerDependencies };
        const source = fs.readFileSync(path.join(folderOf(kind), 'src/index.ts'), 'utf8');
        expect(declared).to.include.keys([...source.matchAll(/from '(@flt\/\w+)'/g)].map(([, name]) => name));
        for (const [name, range] of Object.entries(declared)) {
          const { version } = readJson(ROOT, 'node_modules', name, 'package.json');
          expect(range).to.include(`^${version.replace(/\d+$/, '')}`);
        }
      }
    });

    it('load by name, as their READMEs show', async () => {
      const examples = ['input', 'extractor', 'filter', 'parser', 'output', 'formatter', 'compressor'].map(exampleOf);
      const config = examples.map((text, index) => text.replace('<match **>', `<match t${index}>`)).join('');
      const flt = await Flt.run(['--dry-run', '-c', 'all.conf'], { folder: project, files: { 'all.conf': config } });
      expect(flt.stderr).to.equal('flt: all.conf is valid\n');
    });

    it('carry an event in a running collector', async () => {
      const config = ['input', 'filter', 'output'].map(exampleOf).join('').replaceAll(' 1s', ' 0.1s');
      const flt = await Flt.start(config, { folder: project });
      await flt.until('an event', () => flt.stdout.includes("my_own { count: 1, region: 'eu' }"));
      expect(await flt.stop()).to.equal(0);
    });
  });

  it('takes other words for a kind, dashes in a name, and a folder', async () => {
    const flt = await Flt.run(['new', 'match', 'my-own', '--folder', 'a/b']);
    expect(readJson(flt.folder, 'a/b/package.json').name).to.equal('flt-plugin-out-my-own');
  });

  it('overwrites nothing', async () => {
    const flt = await Flt.run(['new', 'filter', 'x'], { files: { 'flt-plugin-filter-x/notes.txt': 'mine' } });
    expect(flt.status).to.equal(1);
    expect(flt.stderr).to.include('flt-plugin-filter-x is already there');
    expect(listFiles(flt.folder)).to.deep.equal(['flt-plugin-filter-x/notes.txt']);
  });

  const taken = (kind, builtins) => Object.keys(builtins).map((name) => [kind, name, `flt has its own ${kind}`]);
  for (const [kind, name, message] of [
    ['filtre', 'x', 'Did you mean filter?'],
    ['filter', '../x', "cannot be a plugin's name"],
    ['filter', 'grep', 'flt has its own filter grep'],
    ['input', 'dummy', 'flt has its own input dummy'],
    ['parser', 'json', 'flt has its own parser json'],
    ...taken('compressor', builtinCompressors),
    ...taken('extractor', builtinExtractors),
  ]) {
    it(`refuses ${kind} ${name}`, async () => {
      const flt = await Flt.run(['new', kind, name]);
      expect(flt.status).to.be.oneOf([1, 2]);
      expect(flt.stderr).to.include(message);
      expect(listFiles(flt.folder)).to.deep.equal([]);
    });
  }
});
