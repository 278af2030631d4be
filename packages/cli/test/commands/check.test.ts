import { expect } from 'chai';
import { Flt, listFiles } from '../../../../test-support/index.js';
import { PLUGINS } from './one-file-plugins.js';

const check = (config, { name = 'fluent.conf', files = {}, args = [] } = {}) =>
  Flt.run(['check', name, '-p', 'plugins', ...args], { files: { ...PLUGINS, ...files, [name]: config } });

const BROKEN = `<source>
  @type syslog
  tag s
  port many
</source>
<match a>
  @type @acme/one
</match>
@include more.conf
`;
const MORE = '<match b>\n  @type @acme/two\n</match>\n<match c>\n  @type stdout\n  colour red\n</match>\n';

describe('flt check', () => {
  it('draws the pipeline, and writes nothing', async () => {
    const flt = await check(`<system>
  workers 2
</system>
<worker 1>
  <source>
    @type sample
    tag a
    @label @IN
  </source>
</worker>
<label @IN>
  <filter a>
    @type vault
  </filter>
  <match **>
    @type copy
    <store>
      @type file
      @id archive
      path out/a
    </store>
    <store>
      @type relabel
      @label @ROOT
    </store>
  </match>
</label>
<match>
  @type null
</match>`);
    expect(flt.status).to.equal(0);
    const tree = flt.stdout.slice(flt.stdout.indexOf('sources\n')).replace(/: (?!\d).*?(?= ->|$)/gm, '');
    expect(tree.split('\n').slice(0, 9)).to.deep.equal([
      'sources',
      '└─ <source> sample (in_sample) [worker 1] -> @IN',
      '@ROOT',
      '└─ <match **> null (out_null)',
      '@IN',
      '├─ <filter a> vault (filter_vault)',
      '└─ <match **> copy (out_copy)',
      '   ├─ <store> file (archive)',
      '   └─ <store> relabel (out_relabel) -> @ROOT',
    ]);
    expect(flt.stdout).to.include('fluent.conf is valid: 0 errors');
    expect(listFiles(flt.folder)).to.have.members(['fluent.conf', ...Object.keys(PLUGINS)]);
  });

  it('shows all errors and warnings with their lines, and one install line', async () => {
    const flt = await check(BROKEN, { files: { 'more.conf': MORE } });
    expect(flt.status).to.equal(1);
    expect(flt.stdout).to.match(/^fluent.conf:4: error: port many.*\n +4 \| {3}port many$/m);
    expect(flt.stdout).to.match(/^more.conf:2: error: .*\n +2 \| {3}@type @acme\/two$/m);
    expect(flt.stdout).to.match(/^more.conf:6: warning: unknown parameter colour/m);
    expect(flt.stdout.match(/npm install.*/g)).to.deep.equal(['npm install @acme/one @acme/two']);
    expect(flt.stdout).to.include('fluent.conf is not valid: 3 errors, 1 warning\n');
  });

  it('gives the same as JSON', async () => {
    const flt = await check(BROKEN, { files: { 'more.conf': MORE }, args: ['--json'] });
    const { valid, errors, warnings, missingPackages, plugins } = JSON.parse(flt.stdout);
    expect([flt.status, valid, errors.length, warnings.length]).to.deep.equal([1, false, 3, 1]);
    expect(errors[0]).to.include({ file: 'fluent.conf', line: 4, source: '  port many' });
    expect(missingPackages).to.deep.equal(['@acme/one', '@acme/two']);
    expect(plugins).to.have.length(1);
    expect(plugins[0]).to.include({ id: 'out_stdout', kind: 'output', pattern: 'c', place: 'more.conf:4' });
  });

  it('shows the line of a syntax error, also in UTF-16 and without its control characters', async () => {
    const flt = await check(Buffer.from('\ufeff<match a>\r\n  @type "null\x1b[2J\r\n</match>\r\n', 'utf16le'));
    expect(flt.status).to.equal(1);
    expect(flt.stdout).to.include('2 |   @type "null\\u001b[2J\n');
  });

  it('names a file that is missing', async () => {
    const flt = await Flt.run(['check', 'none.conf']);
    expect(flt.status).to.equal(1);
    expect(flt.stdout).to.include('error: cannot read none.conf: there is no such file');
  });

  it('masks a secret of a plugin that is named by its package, under a name that others show', async () => {
    const files = {
      'node_modules/@acme/vault/package.json': '{ "main": "index.mjs" }',
      'node_modules/@acme/vault/index.mjs': PLUGINS['plugins/filter_vault.mjs'].replaceAll('pin', 'delimiter'),
    };
    const flt = await check('<filter>\n@type @acme/vault\ndelimiter hunter2\n</filter>', { files });
    expect(flt.stdout).to.include('3 | delimiter xxxxxx\n');
  });

  const filter = (...lines) => `<filter>\n  @type vault\n  ${lines.join('\n  ')}\n</filter>\n`;
  for (const [what, config, shown, name] of [
    ['that is declared', filter('pin hunter2'), ['pin xxxxxx']],
    [
      'under a misspelt name, or glued to one',
      filter('pasword hunter2', 'pni "hunter2"', 'pin=hunter2', 'pin:hunter2'),
      ['pasword xxxxxx', 'pni xxxxxx', 'pin=xxxxxx', 'pin:xxxxxx'],
    ],
    [
      'in a URL or a comment',
      filter('address https://ada:hunter2@db/x?a=1&token=hunter2 # was hunter2'),
      ['address https://xxxxxx@db/x?a=1&token=xxxxxx'],
    ],
    [
      'in lines with syntax errors',
      filter('pin "a" hunter2', "pasword 'hunter2", 'pni {"a": hunter2}', '<user> hunter2', '</user>'),
      ['pin xxxxxx', 'pasword xxxxxx', 'pni xxxxxx', '<user> xxxxxx'],
    ],
    [
      'in YAML',
      'config:\n  - filter:\n      $type: vault\n      pin: hunter2\n  - filter: { $type: vault, pin: hunter2 }\n',
      ['pin: xxxxxx', '- filter: xxxxxx'],
      'fluent.yaml',
    ],
  ]) {
    it(`masks a secret ${what}`, async () => {
      const flt = await check(config, { name });
      expect(flt.stdout + flt.stderr).not.to.include('hunter2');
      expect([...flt.stdout.matchAll(/^ +\d+ \| +(.*)/gm)].map(([, line]) => line)).to.include.members(shown);
    });
  }
});
