import { expect } from 'chai';
import { Flt } from '../../../../test-support/index.js';
import { PLUGINS } from './one-file-plugins.js';

const CONFIG = `<filter app.**>
  @type grep
  <exclude>
    key level
    pattern /debug/
  </exclude>
</filter>
<filter app.**>
  @type vault
</filter>
<match app.**>
  @type relabel
  @label @OUT
</match>
<label @OUT>
  <match app.web>
    @type stdout
  </match>
</label>`;

const route = (...args) =>
  Flt.run(['route', 'f.conf', '-p', 'plugins', ...args], { files: { ...PLUGINS, 'f.conf': CONFIG } });

describe('flt route', () => {
  it('shows each step, and how the record changes', async () => {
    const flt = await route('app.web', '{"id":9007199254740993}');
    expect(flt.status).to.equal(0);
    expect(flt.stdout.trimEnd().split('\n')).to.deep.equal([
      'app.web enters @ROOT: {"id":9007199254740993}',
      '  passes <filter app.**> grep (filter_grep) at f.conf:1',
      '  passes <filter app.**> vault (filter_vault) at f.conf:8',
      '    the record is now {"id":9007199254740993,"seen":1}',
      '  is sent on by <match app.**> relabel (out_relabel) at f.conf:11',
      'app.web enters @OUT: {"id":9007199254740993,"seen":1}',
      '  is delivered to <match app.web> stdout (out_stdout) at f.conf:16',
    ]);
  });

  for (const [what, args, end] of [
    ['the filter that drops it', ['app.web', '{"level":"debug"}'], 'is dropped by <filter app.**> grep (filter_grep)'],
    ['the filter that fails on it', ['app.web', '{"bad":true}'], 'vault (filter_vault) at f.conf:8: a bad record'],
    ['the label where nothing takes it', ['app.db', '--label', '@OUT'], 'no <match> in @OUT takes the tag app.db'],
  ]) {
    it(`names ${what}`, async () => {
      expect((await route(...args)).stdout)
        .to.include(end)
        .and.not.include('delivered');
    });
  }

  it('prints steps as JSON', async () => {
    const { stdout } = await route('app.web', '--label', '@OUT', '--json');
    const steps = stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(steps.map(({ what, plugin }) => [what, plugin])).to.deep.equal([
      ['entered', undefined],
      ['delivered', 'out_stdout'],
    ]);
  });

  for (const [args, status, message] of [
    [['a', '[1]'], 2, 'RECORD must be a JSON object'],
    [['a', '--label', 'OUT'], 1, 'there is no label OUT. Did you mean @OUT?'],
    [['a', '--worker', '1'], 1, 'there is no worker 1'],
  ]) {
    it(`refuses ${args.join(' ')}`, async () => {
      const flt = await route(...args);
      expect(flt.status).to.equal(status);
      expect(flt.stderr).to.include(message);
    });
  }
});
