import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, onCleanup, until } from '../../../test-support/index.js';

const files = {
  'plugins/in_probe.mjs': `
    import { ConfigError, EventTime, Input, MultiEventStream, param } from '@flt/core';
    export default class extends Input.withParams({ count: param.integer({ default: 2, doc: 'Events in the stream.' }) }) {
      configure(section) {
        if (this.config.count < 1) throw new ConfigError('count is too small', { param: 'count' });
        this.written = section.get('count') ?? null;
      }
      start() {
        this.router.emit('probe', 1709632800, { written: this.written });
        const stream = new MultiEventStream();
        for (let n = 0; n < this.config.count; n++) stream.add(new EventTime(1709632801, n), { n });
        this.router.emitStream('probe', stream);
        for (const level of ['trace', 'debug', 'info', 'warn', 'error', 'fatal']) this.log[level]('the probe speaks');
      }
      shutdown() {
        this.router.emit('probe', 1709632802, { last: true });
      }
    }`,
  'plugins/filter_twice.mjs': `
    import { Filter, MultiEventStream } from '@flt/core';
    export default class extends Filter {
      filterStream(tag, stream) {
        const result = new MultiEventStream();
        stream.forEach((time, record) => result.add(time, record).add(time.seconds + 60, { ...record }));
        return result;
      }
    }`,
  'plugins/filter_row.mjs': `
    import { Filter } from '@flt/core';
    import { createFormatter } from '@flt/formats';
    export default class extends Filter {
      async configure() {
        this.formatter = await createFormatter(this.host, { '@type': 'ltsv' });
      }
      filter(tag, time, record) {
        return 'n' in record ? { row: this.formatter.format(tag, time, record) } : null;
      }
    }`,
  'plugins/in_witness.mjs': `
    import fs from 'node:fs';
    import { Input, param } from '@flt/core';
    export default class extends Input.withParams({ ready: param.bool({ doc: 'Whether it may run twice.' }) }) {
      zeroDowntimeRestartReady() {
        return this.config.ready || super.zeroDowntimeRestartReady();
      }
      start() {
        fs.appendFileSync('ready-' + this.config.ready, 'start\\n');
      }
      shutdown() {
        fs.appendFileSync('ready-' + this.config.ready, 'stop\\n');
      }
    }`,
};
const options = { files, args: ['-p', 'plugins'] };
const PRINT = '<match **>\n@type stdout\n</match>\n';
const probe = (settings = '') => `<source>\n@type probe\n${settings}\n</source>\n`;

async function run(configuration: string) {
  const flt = await Flt.start(configuration, options);
  expect(await flt.stop()).to.equal(0);
  return flt;
}

async function refusalOf(configuration: string) {
  const flt = Flt.spawn(configuration, options);
  expect(await flt.exited()).to.equal(1);
  return flt.stderr;
}

const printed = (flt: Flt) => flt.events.map(({ time, record }) => [time.slice(11, 29), record]);

describe("a third party's plugins in the flt command", () => {
  it('emit single events and streams, with either kind of time, from start to shutdown', async () => {
    expect(printed(await run(probe() + PRINT))).to.deep.equal([
      ['10:00:00.000000000', { written: null }],
      ['10:00:01.000000000', { n: 0 }],
      ['10:00:01.000000001', { n: 1 }],
      ['10:00:02.000000000', { last: true }],
    ]);
  });

  it('see a parameter as it was written, and may refuse its value', async () => {
    expect((await run(probe('count 3') + PRINT)).events[0].record).to.deep.equal({ written: '3' });
    expect(await refusalOf(probe('count 0') + PRINT)).to.match(/fluent\.conf:3: .*count is too small/);
  });

  it("filter by event and by stream inside a source's label, with a formatter made in code", async () => {
    const filters = '<filter **>\n@type row\n</filter>\n<filter **>\n@type twice\n</filter>\n';
    const flt = await run(`${probe('count 1\n@label @rows')}${PRINT}<label @rows>\n${filters}${PRINT}</label>`);
    expect(printed(flt)).to.deep.equal([
      ['10:00:01.000000000', { row: 'n:0\n' }],
      ['10:01:01.000000000', { row: 'n:0\n' }],
    ]);
  });

  it('are not sent to a label by "label" without its @, and may not stand inside one', async () => {
    const flt = await run(`${probe('label @away')}${PRINT}<label @away>\n<match **>\n@type null\n</match>\n</label>`);
    expect(flt.events).to.have.length(4);
    expect(flt.stderr).to.include('Did you mean @label?');
    expect(await refusalOf(`<label @a>\n${probe()}${PRINT}</label>`)).to.include('cannot stand inside a <label>');
  });

  for (const [setting, levels] of [
    ['', 'info warn error fatal'],
    ['@log_level trace', 'trace debug info warn error fatal'],
    ['log_level error', 'error fatal'],
  ]) {
    it(`log ${levels} with ${setting || 'no level of their own'}`, async () => {
      const { stderr } = await run(probe(setting) + PRINT);
      const logged = [...stderr.matchAll(/\[(\w+)\]: .*the probe speaks/g)].map(([, level]) => level);
      expect(logged.join(' ')).to.equal(levels);
    });
  }

  it('overlap with themselves in a restart only if they say that they can', async () => {
    const sources = [true, false].map((ready) => `<source>\n@type witness\nready ${ready}\n</source>\n`).join('');
    const flt = await Flt.start(sources + PRINT, { files, args: [...options.args, '--pid-file', 'pid'] });
    flt.signal('SIGUSR2');
    expect(await flt.exited()).to.equal(0);
    const pid = Number(fs.readFileSync(path.join(flt.folder, 'pid'), 'utf8'));
    const forget = onCleanup(() => process.kill(pid, 'SIGKILL'));
    try {
      await until('the second start', () => flt.lines('ready-false').length === 3);
    } finally {
      process.kill(pid, 'SIGTERM');
      await until('the new process to end', () => !fs.existsSync(path.join(flt.folder, 'pid')));
      forget();
    }
    expect(flt.lines('ready-true')).to.deep.equal(['start', 'start', 'stop', 'stop']);
    expect(flt.lines('ready-false')).to.deep.equal(['start', 'stop', 'start', 'stop']);
  });
});
