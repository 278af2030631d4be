import fs from 'node:fs';
import path from 'node:path';
import { formatProblem } from '@flt/core/host';
import { checkContract, FilterDriver, OutputDriver } from '@flt/core/test';
import { builtinPlugins, Engine } from '@flt/engine';
import { expect } from 'chai';
import { tempFolder, writeFiles } from '../../../test-support/index.js';

const NULL = '<match **>\n@type null\n</match>\n';

async function check(files, options = {}) {
  const folder = tempFolder();
  const all = typeof files === 'string' || Buffer.isBuffer(files) ? { 'fluent.conf': files } : files;
  writeFiles(folder, all);
  const pluginFolders = [path.join(folder, 'plugins')];
  const result = await Engine.check({ file: path.join(folder, Object.keys(all)[0]) }, { pluginFolders, ...options });
  const shown = (problems) => problems.map((problem) => formatProblem(problem).replaceAll(`${folder}/`, ''));
  return { ...result, folder, errors: shown(result.errors), warnings: shown(result.warnings) };
}

describe('checking a configuration', () => {
  for (const [name, bytes] of [
    ['UTF-16', Buffer.from(`\ufeff# é\r\n${NULL}`, 'utf16le')],
    ['UTF-16 big-endian without a mark', Buffer.from(NULL, 'utf16le').swap16()],
    ['Latin-1 comments', Buffer.from(`# größe\n${NULL.replace('null', 'null # é')}`, 'latin1')],
    ['non-breaking spaces', NULL.replaceAll(' ', '\u00a0').replace('@', '\u00a0\u00a0@')],
  ]) {
    it(`reads ${name}`, async () => {
      const { errors, warnings, plugins } = await check(bytes);
      expect([errors, warnings, plugins.map(({ type, pattern }) => [type, pattern])]).to.eql([
        [],
        [],
        [['null', '**']],
      ]);
    });
  }

  for (const [what, files, message] of [
    ['a Latin-1 value', Buffer.from('a größe', 'latin1'), 'fluent.conf:1: the line is not UTF-8'],
    [
      'a source in a label',
      `<label @a>\n<source>\n</source>\n${NULL}</label>`,
      'fluent.conf:2: a <source> cannot stand',
    ],
    [
      'an include cycle',
      { 'a.conf': '@include b.conf', 'b.conf': '@include ./a.conf' },
      'b.conf:1: the includes form a cycle',
    ],
    [
      'a misspelt type',
      '<match>\n@type stdot\n</match>',
      'fluent.conf:2: there is no output plugin stdot. Did you mean stdout?',
    ],
    ['a missing label', '<match>\n@type relabel\n@label @x\n</match>', 'fluent.conf:3: there is no label @x'],
    ['a repeated id', NULL.replace('null', 'null\n@id a').repeat(2), 'fluent.conf:7: the @id a is already used at'],
    ['a worker beyond the last', `<worker 1>\n${NULL}</worker>`, 'beyond the last'],
    ['bad YAML', { 'f.yaml': 'config:\n  - match: [\n' }, 'f.yaml:3: '],
    ['a YAML alias that holds itself', { 'f.yaml': 'config:\n  - match: &a\n      store: *a\n' }, 'nested too deeply'],
  ]) {
    it(`refuses ${what}`, async () => expect((await check(files)).errors.join('\n')).to.include(message));
  }

  for (const [what, text, message] of [
    ['a missing include', `@include none.conf\n${NULL}`, 'fluent.conf:1: the included file none.conf is missing'],
    [
      'a filter below its match',
      `${NULL}<filter a>\n@type stdout\n</filter>`,
      'fluent.conf:4: <filter a> can never run',
    ],
    ['a label that nothing enters', `<label @a>\n${NULL}</label>`, 'nothing sends events to the label @a'],
    ['a misspelt section', '<mtach>\n</mtach>', 'Did you mean <match>?'],
    [
      'a parameter outside its section',
      '<match>\n@type null\ntimekey 1\n<buffer>\n</buffer>\n</match>',
      'It belongs inside <buffer>.',
    ],
    ['what is not honoured', '<system>\nenable_jit true\n</system>', 'enable_jit has no effect'],
  ]) {
    it(`warns of ${what}`, async () => {
      const { errors, warnings } = await check(text);
      expect(errors).to.eql([]);
      expect(warnings.join('\n')).to.include(message);
    });
  }

  it('gathers the errors of all sections and stores', async () => {
    const stores = '<store>\n@type a\n</store>\n<store>\n@type b\n</store>';
    const { errors } = await check(
      `<system>\nworkers x\n</system>\n<match>\n@type copy\n${stores}\n</match>\n<source>\n</source>`,
    );
    expect(errors.map((line) => line.split(': ')[0])).to.eql([2, 7, 10, 13].map((line) => `fluent.conf:${line}`));
  });

  it('reads YAML includes, merges and modes', async () => {
    const { errors, plugins, system } = await check({
      'f.yml': 'system:\n  file_permission: 0640\nconfig:\n  - !include parts/*.yml\n',
      'parts/a.yml': '- match: &first\n    $tag: [a, b]\n    $type: null\n- match:\n    <<: *first\n    $tag: c\n',
    });
    expect([errors, system.file_permission]).to.eql([[], 0o640]);
    expect(plugins.map(({ type, pattern }) => `${type} ${pattern}`)).to.eql(['null a b', 'null c']);
  });

  it('merges an included YAML file into a section', async () => {
    const { errors, system } = await check({
      'f.yml': 'system:\n  <<: !include shared.yml\n  process_name: own\n',
      'shared.yml': 'without_source: &yes on\nsuppress_config_dump: *yes\nprocess_name: shared\n',
    });
    expect(errors).to.eql([]);
    expect(system).to.include({ without_source: true, suppress_config_dump: true, process_name: 'own' });
  });

  it('touches no file', async () => {
    const root = tempFolder();
    const { errors } = await check(
      `<match>\n@type null\n<buffer>\n@type file\npath ${root}/buffer\n</buffer>\n</match>`,
    );
    expect([errors, fs.readdirSync(root)]).to.eql([[], []]);
  });
});

describe('finding plugins', () => {
  const core = new URL('../../core/dist/index.js', import.meta.url);
  const plugin = (name) =>
    `import { Output } from '${core}';\nexport default class extends Output { process() {} describe() { return '${name}'; } }`;
  const packageOf = (name) => ({
    [`node_modules/${name}/package.json`]: '{"type":"module","exports":{".":{"import":"./main.js"}}}',
    [`node_modules/${name}/main.js`]: plugin(name),
  });
  const found = async (type, files) => {
    const { plugins, errors } = await check({ 'fluent.conf': `<match>\n@type ${type}\n</match>`, ...files });
    return plugins[0]?.description ?? errors[0];
  };

  it('prefers a file, then a first-party package, then a third-party one', async () => {
    const third = packageOf('flt-plugin-out-foo-bar');
    const first = { ...third, ...packageOf('@flt/out-foo-bar') };
    expect(await found('foo_bar', third)).to.equal('flt-plugin-out-foo-bar');
    expect(await found('foo_bar', first)).to.equal('@flt/out-foo-bar');
    expect(await found('foo_bar', { ...first, 'plugins/out_foo_bar.mjs': plugin('file') })).to.equal('file');
  });

  it('takes the name of a package outright', async () => {
    expect(await found('@acme/x', packageOf('@acme/x'))).to.equal('@acme/x');
  });

  it('says why a plugin does not load', async () => {
    expect(await found('x', { 'plugins/out_x.mjs': 'throw new Error("oops")' })).to.match(
      /failed to load from .*: oops/,
    );
    expect(await found('x', { 'plugins/out_x.mjs': 'export default 1' })).to.include('is not the class of a plugin');
  });
});

describe('the built-in plugins', () => {
  it('keep the contract', async () => {
    const { out, filter } = builtinPlugins;
    for (const Class of [out.stdout, out.null, out.copy]) await checkContract(OutputDriver, Class);
    await checkContract(OutputDriver, out.relabel, '@label @a');
    await checkContract(FilterDriver, filter.stdout);
  });
});
