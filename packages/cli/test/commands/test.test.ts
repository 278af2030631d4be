import net from 'node:net';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { Flt, listFiles, LOOPBACK } from '../../../../test-support/index.js';
import { PLUGINS } from './one-file-plugins.js';

const configOn = (port = 5170) => `<source>
  @type tcp
  @id app
  tag app
  bind 127.0.0.1
  port ${port}
  <parse>
    @type json
  </parse>
</source>
<filter counted>
  @type vault
</filter>
<match app counted>
  @type file
  @id archive
  path out/a
</match>
<match both>
  @type copy
  <store>
    @type stdout
  </store>
  <store>
    @type null
  </store>
</match>`;

const run = (files, ...args) =>
  Flt.run(['test', '-p', 'plugins', ...args], { files: { ...PLUGINS, 'fluent.conf': configOn(), ...files } });
/** Each test is one line of YAML, so the Nth is on line N + 1. */
const fileOf = (...tests) => `tests:\n${tests.map((test, index) => `  - { name: t${index}, ${test} }\n`).join('')}`;
const event = (tag, record) => `{ tag: ${tag}, record: { ${record} } }`;
const PASSING = `input: [${event('app', 'a: 1')}], expect: { archive: [{}] }`;

describe('flt test', () => {
  it('passes the tests of the quickstart', async () => {
    const flt = await Flt.run(['test', fileURLToPath(new URL('../../../../examples/quickstart', import.meta.url))]);
    expect(flt.stdout).to.include('2 tests: 2 passed, 0 failed');
    expect(flt.status).to.equal(0);
  });

  it('runs real parsers and fresh filters, while the port is taken, and writes nothing', async () => {
    const server = net.createServer().listen(0, LOOPBACK);
    await once(server, 'listening');
    const counted = `input: [${event('counted', '')}], expect: { archive: [{ record: { seen: 1 } }] }`;
    const tests = fileOf(
      `input: [{ source: app, lines: ['{"time":1709632800,"id":9007199254740993,"n":[1,{"b":null}]}'] }], expect: { archive:` +
        ' [{ tag: app, time: 2024-03-05T19:00:00+09:00, record: { n: [1, { b: null }], id: 9007199254740993 } }] }',
      counted,
      counted,
      `input: [{ tag: both, time: 5, record: {} }], expect: { out_stdout: [{ time: 5 }], out_null: [{ tag: both }] }`,
      `input: [{ source: app, lines: "{\\n{}\\n" }, ${event('none', '')}], expect: { archive: [{}] }, lost: 2`,
    );
    const flt = await run({ 'fluent.conf': configOn(server.address().port), 'fluent.test.yaml': tests }).finally(() =>
      server.close(),
    );
    expect(flt.stdout).to.include('5 tests: 5 passed, 0 failed');
    expect(flt.status).to.equal(0);
    expect(listFiles(flt.folder)).to.have.members(['fluent.conf', 'fluent.test.yaml', ...Object.keys(PLUGINS)]);
  });

  describe('on a difference', () => {
    const numbered = (...numbers) => numbers.map((n) => event('app', `n: ${n}`)).join(', ');
    const one = `input: [{ tag: app, time: 5, record: { a: 1, b: x } }]`;
    const cases = [
      [
        'a value of another type',
        `${one}, expect: { archive: [{ fields: { a: '1' } }] }`,
        'field a: expected "1", got 1',
      ],
      ['a field too many', `${one}, expect: { archive: [{ record: { a: 1 } }] }`, 'field b: expected nothing, got "x"'],
      [
        'a missing field',
        `${one}, expect: { archive: [{ fields: { c: null } }] }`,
        'field c: expected null, got nothing',
      ],
      ['another tag', `${one}, expect: { archive: [{ tag: web }] }`, 'tag: expected "web", got "app"'],
      ['another time', `${one}, expect: { archive: [{ time: 6 }] }`, 'time: expected "1970-01-01T00:00:06'],
      ['an output that is not named', `${one}, expect: {}`, 'archive: expected 0 events, got 1'],
      [
        'the last digit of a large integer',
        `input: [${numbered('9007199254740993')}], expect: { archive: [${numbered('9007199254740992')}] }`,
        'field n: expected 9007199254740992, got 9007199254740993',
      ],
      [
        'a missing and an extra event, with the rest lined up',
        `input: [${numbered(2, 3, 4, 5)}], expect: { archive: [${numbered(1, 2, 3, 5)}] }`,
        'got 4\n- #1 app {"n":1}\n+ #3 app {"n":4}\n',
      ],
      ['a tag that nothing takes', `input: [${event('ap', '')}], expect: {}`, 'note: no <match> in @ROOT takes ap {}'],
      [
        'a line that cannot be parsed',
        `input: [{ source: app, lines: ['{'] }], expect: {}`,
        'lost: expected 0 events, got 1',
      ],
      ['a filter that throws', `input: [${event('counted', 'bad: true')}], expect: {}`, 'a bad record'],
      ['a misspelt output', `${one}, expect: { archiv: [] }`, 'there is no output archiv. Did you mean archive?'],
      [
        'a copy for an output',
        `input: [${event('none', '')}], expect: { out_copy: [] }, lost: 1`,
        'no output out_copy',
      ],
      [
        'a misspelt source',
        `input: [{ source: apq, lines: [x] }], expect: {}`,
        'there is no source apq. Did you mean app?',
      ],
      ['a misspelt label', `input: [{ tag: app, record: {}, label: '@X' }], expect: {}`, 'there is no label @X'],
    ];
    let flt: Flt;
    before(async () => (flt = await run({ 'fluent.test.yaml': fileOf(...cases.map(([, test]) => test), PASSING) })));

    cases.forEach(([what, , message], index) => {
      it(`shows ${what}`, () => {
        const report = flt.stdout.split(/^(?=FAIL|ok)/m)[index].replace(/^ +/gm, '');
        expect(report)
          .to.include(`FAIL  t${index} (fluent.test.yaml:${index + 2})`)
          .and.include(message);
      });
    });

    it('runs the other tests, and exits with 1', () => {
      expect(flt.stdout).to.include(`1 passed, ${cases.length} failed`);
      expect(flt.status).to.equal(1);
    });
  });

  describe('on a faulty test file', () => {
    const cases = [
      [`test:\n  - name: x\n`, ':1: there is no key test. Did you mean tests?'],
      [fileOf(PASSING, PASSING.replace('expect', 'expcet')), ':3: there is no key expcet. Did you mean expect?'],
      [fileOf(PASSING.replace('[{}]', '[{ recrod: {} }]')), ':2: there is no key recrod. Did you mean record?'],
      [fileOf(`input: [${event('app', '')}]`), ':2: an item of tests needs the key expect'],
      [fileOf('input: [], expect: {}'), ':2: input is empty'],
      [fileOf('input: [{ source: app, lines: [{"a": 1}] }], expect: {}'), ':2: an item of lines must be text'],
      [fileOf(PASSING.replace('[{}]', '[{ time: noon }]')), ':2: time must be Unix seconds'],
      [fileOf(`${PASSING}, expect: {}`), ':2: Map keys must be unique'],
      [`config: other.conf\n${fileOf(PASSING)}`, ':1: there is no configuration other.conf'],
      ['tests: []\n', ':1: there is no test in this file'],
      ['# nothing yet\n', ':1: there is no test in this file'],
      [Buffer.from('tests: caf\xe9', 'latin1'), ' is not in UTF-8'],
    ];
    let flt: Flt;
    before(
      async () => (flt = await run(Object.fromEntries(cases.map(([text], index) => [`f${index}.test.yaml`, text])))),
    );

    cases.forEach(([, message], index) => {
      it(`says${message} (${index})`, () => expect(flt.stdout).to.include(`f${index}.test.yaml${message}`));
    });

    it('exits with 1', () => expect(flt.status).to.equal(1));
  });

  it("given a configuration, runs just that one's tests, also from UTF-16", async () => {
    const files = {
      'other.conf': '<match **>\n  @type null\n</match>',
      'other.test.yaml': fileOf(PASSING),
      'routing.test.yml': Buffer.from(`\ufeff${fileOf(PASSING)}`, 'utf16le'),
    };
    const flt = await run(files, 'fluent.conf');
    expect(flt.stdout).to.equal('ok    t0 (routing.test.yml:2)\n\n1 test: 1 passed, 0 failed\n');
  });

  it('takes an ending in capitals, and non-breaking spaces for indentation', async () => {
    const flt = await run({
      'fluent.test.YAML': `config:\u00a0fluent.conf\n${fileOf(PASSING).replace('  - ', '\u00a0\u00a0-\u00a0')}`,
    });
    expect(flt.stdout).to.include('1 passed, 0 failed');
  });

  it('fails when it finds no test', async () => {
    const flt = await run({ 'fluent.tests.yaml': fileOf(PASSING) });
    expect(flt.status).to.equal(1);
    expect(flt.stderr).to.include('found no test in');
  });

  it('fails on a broken configuration', async () => {
    const flt = await run({ 'fluent.conf': '<match **>\n', 'fluent.test.yaml': fileOf(PASSING) });
    expect(flt.status).to.equal(1);
    expect(flt.stdout).to.include('fluent.conf:1: <match **> is never closed');
  });
});
