import { expect } from 'chai';
import { Flt } from '../../../../test-support/index.js';
import { PLUGINS } from './one-file-plugins.js';

const plugins = (...args) => Flt.run(['plugins', '-p', 'plugins', ...args], { files: PLUGINS });

describe('flt plugins', () => {
  it('lists packages, built-ins and files', async () => {
    const rows = (await plugins()).stdout.split('\n').map((line) => line.split(/ {2,}/).join('|'));
    expect(rows).to.include.members([
      'input|syslog|@flt/in-syslog',
      'filter|vault|plugins/filter_vault.mjs',
      'output|copy|built in',
      'parser|nginx|built in',
      'formatter|ltsv|built in',
      'compressor|zstd|built in',
      'extractor|gzip|built in',
    ]);
  });

  it('lists one kind as JSON', async () => {
    const listed = JSON.parse((await plugins('filters', '--json')).stdout);
    expect(listed).to.deep.include({ kind: 'filter', type: 'grep', origin: '@flt/filter-grep' });
    expect([...new Set(listed.map(({ kind }) => kind))]).to.deep.equal(['filter']);
  });

  for (const [args, text] of [
    [['filter', 'vault'], '  pin  (string)\n      Opens the vault. Never logged.\n'],
    [['source', 'syslog'], '  port  (integer; default: 5140)'],
    [['filter', 'grep'], '\n  regexp1 to regexp20  (field pattern)\n'],
    [['parser', 'regexp'], '  expression  (regexp; required)'],
    [['extractor', 'lzo'], '  command_parameter  ('],
    [['match', 'file', '--all'], '\n    flush_interval  (time'],
  ]) {
    it(`prints the parameters of ${args.join(' ')}`, async () => {
      expect((await plugins(...args)).stdout).to.include(text);
    });
  }

  it('points to its own help after a wrong command line', async () => {
    const flt = await plugins('--jsno');
    expect(flt.status).to.equal(2);
    expect(flt.stderr).to.include('See "flt plugins --help".');
  });

  for (const [args, message] of [
    [['formatter', 'jsno'], 'there is no formatter plugin jsno. Did you mean json?'],
    [['out', '@acme/x'], 'npm install @acme/x'],
  ]) {
    it(`says what to do about ${args.join(' ')}`, async () => {
      const flt = await plugins(...args);
      expect(flt.status).to.equal(1);
      expect(flt.stderr).to.include(message);
    });
  }
});
