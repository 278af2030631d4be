import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, freePort, LOOPBACK, sendEvents, sendTcp, until } from '../test-support/index.js';

/** Appends to `path`, and fails for as long as the file `down` exists or, with `permanent`, for ever. */
const FLAKY_OUTPUT = `
import fs from 'node:fs';
import { BufferedOutput } from '${new URL('../packages/buffer/dist/index.js', import.meta.url).href}';
import { param, PermanentError } from '${new URL('../packages/core/dist/index.js', import.meta.url).href}';
export default class extends BufferedOutput.withParams({
  path: param.string({ doc: 'Where to write.' }),
  permanent: param.bool({ default: false, doc: 'Refuses every chunk.' }),
}) {
  format(tag, time, record) { return JSON.stringify(record) + '\\n'; }
  async write(chunk) {
    if (this.config.permanent) throw new PermanentError('refused');
    if (fs.existsSync('down')) throw new Error('the destination is down');
    const blocks = [];
    for await (const block of chunk.stream()) blocks.push(block);
    fs.appendFileSync(this.config.path, Buffer.concat(blocks));
  }
}`;

const flaky = (file, buffer = '', more = '') => `
  @type flaky
  path ${file}
  ${more}
  <buffer>
    flush_mode interval
    flush_interval 0.05
    retry_type periodic
    retry_wait 0.05
    ${buffer}
  </buffer>`;
const match = (pattern, body) => `<match ${pattern}>\n${body}\n</match>\n`;
const DROP_NOISE = '<filter **>\n@type grep\n<exclude>\nkey kind\npattern /noise/\n</exclude>\n</filter>\n';
const small = (action) => `chunk_limit_size 1k\ntotal_limit_size 4k\noverflow_action ${action}`;

const records = (length, extra = {}) => Array.from({ length }, (_, n) => ({ n, ...extra }));
const total = (dropped) => Object.values(dropped).reduce((sum: number, events: any) => sum + events, 0);

/** Starts the real command with the destination down or up. Each reading of the accounts must balance. */
async function start(rules, { down = false, workers = 1, folder = undefined as string | undefined } = {}) {
  const [port, linePort, monitorPort] = [await freePort(), await freePort(), await freePort()];
  const source = (type, at, more = '') => `<source>\n@type ${type}\nbind ${LOOPBACK}\nport ${at}\n${more}\n</source>\n`;
  const head = [
    `<system>\nworkers ${workers}\n</system>\n`,
    source('forward', port),
    source('tcp', linePort, 'tag lines\n<parse>\n@type json\n</parse>'),
    source('monitor_agent', monitorPort),
  ].join('');
  const files = { 'plugins/out_flaky.mjs': FLAKY_OUTPUT, ...(down && { down: '' }) };
  const flt = await Flt.start(head + rules, { folder, files, args: ['-p', 'plugins'] });
  const overview = async (): Promise<any> => {
    const reply: any = await (await fetch(`http://${LOOPBACK}:${monitorPort}/api/pipeline.json`)).json();
    const { received, delivered, filtered, buffered, dropped } = reply.accounts;
    expect(received, JSON.stringify(reply.accounts)).to.equal(delivered + filtered + buffered + total(dropped));
    return reply;
  };
  return {
    flt,
    linePort,
    send: (tag, events) => sendEvents(port, tag, events),
    written: (file) => flt.lines(file).length,
    recover: () => fs.rmSync(path.join(flt.folder, 'down')),
    async reload(newRules) {
      fs.writeFileSync(path.join(flt.folder, 'fluent.conf'), head + newRules);
      flt.signal('SIGHUP');
    },
    hasStage: (id) => until(`the stage ${id}`, async () => (await overview()).stages.some((stage) => stage.id === id)),
    async accountsWhen(holds) {
      return until(`accounts for which ${holds}`, async () => {
        const {
          workers: { running },
          accounts,
        } = await overview();
        return running === workers && holds(accounts) && accounts;
      });
    },
  };
}

const settledAt = (events) => (accounts) => accounts.received >= events && accounts.buffered === 0;
const none = { received: 0, delivered: 0, filtered: 0, buffered: 0, dropped: {} };

describe('the accounts', () => {
  for (const [name, buffer] of [
    ['memory', ''],
    ['file', '@type file\npath buffer'],
  ]) {
    it(`follow events through a failing output with a ${name} buffer, a filter and an unmatched tag`, async () => {
      const run = await start(DROP_NOISE + match('app', flaky('app.log', buffer)), { down: true });
      await run.send('app', [...records(100), ...records(30, { kind: 'noise' })]);
      await run.send('stray', records(7));
      await run.flt.logged('the destination is down');
      const common = { ...none, received: 137, filtered: 30, dropped: { no_match: 7 } };
      expect(await run.accountsWhen(() => true)).to.eql({ ...common, buffered: 100 });
      expect(run.written('app.log')).to.equal(0);

      run.recover();
      expect(await run.accountsWhen(settledAt(137))).to.eql({ ...common, delivered: 100 });
      expect(run.written('app.log')).to.equal(100);
      await run.flt.stop();
    });
  }

  it('count what a full buffer drops or refuses', async () => {
    const rules =
      match('old', flaky('old.log', small('drop_oldest_chunk'))) +
      match('lines', flaky('new.log', small('throw_exception')));
    const run = await start(rules, { down: true });
    for (let round = 1; round <= 20; round++) {
      const events = records(10, { padding: 'x'.repeat(50) });
      await run.send('old', events);
      await sendTcp(run.linePort, events.map((event) => `${JSON.stringify(event)}\n`).join(''));
      await run.accountsWhen(({ received }) => received >= round * 20);
    }
    run.recover();
    const accounts = await run.accountsWhen(settledAt(400));
    const written = run.written('old.log') + run.written('new.log');
    expect(run.written('old.log')).to.be.within(1, 199);
    expect(run.written('new.log')).to.be.within(1, 199);
    expect(accounts).to.eql({ ...none, received: 400, delivered: written, dropped: { buffer_full: 400 - written } });
    await run.flt.stop();
  });

  it('count chunks that are given up, and those that a secondary takes', async () => {
    const secondary = '<secondary>\n@type secondary_file\ndirectory spare\n</secondary>';
    const run = await start(
      match('tired', flaky('a.log', 'retry_max_times 1')) +
        match('refused', flaky('b.log', 'disable_chunk_backup true', 'permanent true')) +
        match('saved', flaky('c.log', 'retry_max_times 2', secondary)),
      { down: true },
    );
    await run.send('tired', records(11));
    await run.send('refused', records(13));
    await run.send('saved', records(17));
    const accounts = await run.accountsWhen(settledAt(41));
    expect(accounts).to.include({ received: 41, delivered: 17 });
    expect(Object.values(accounts.dropped)).to.have.members([11, 13]);
    expect(run.written('spare')).to.equal(17);
    await run.flt.stop();
  });

  it('count each copy as an event, and a relabelled event once', async () => {
    const stores = [
      flaky('first.log'),
      '@type relabel\n@label @NEXT',
      flaky('never.log', 'disable_chunk_backup true', 'permanent true'),
    ];
    const run = await start(
      match('copied', `@type copy\n${stores.map((store) => `<store>\n${store}\n</store>`).join('\n')}`) +
        match('moved lost', '@type relabel\n@label @NEXT') +
        `<label @NEXT>\n${DROP_NOISE}${match('copied moved', flaky('next.log'))}</label>\n`,
    );
    await run.send('copied', [...records(40), ...records(10, { kind: 'noise' })]);
    await run.send('moved', records(20));
    await run.send('lost', records(3));
    const accounts = await run.accountsWhen(settledAt(173));
    expect([run.written('first.log'), run.written('next.log')]).to.eql([50, 60]);
    expect(accounts).to.include({ received: 3 * 50 + 20 + 3, delivered: 110, filtered: 10 });
    expect(accounts.dropped).to.include({ no_match: 3 });
    expect(total(accounts.dropped)).to.equal(53);
    await run.flt.stop();
  });

  for (const catches of [true, false]) {
    it(`follow failed events ${catches ? 'into' : 'without'} @ERROR`, async () => {
      const parser = '<filter app>\n@type parser\nkey_name text\n<parse>\n@type json\n</parse>\n</filter>\n';
      const errors = catches ? `<label @ERROR>\n${match('**', flaky('errors.log'))}</label>\n` : '';
      const run = await start(parser + match('**', flaky('good.log')) + errors);
      await run.send('app', [...records(25, { text: '{"a":1}' }), ...records(6, { text: '{oops' })]);
      await sendTcp(run.linePort, '{"a":1}\nnot json\n{"a":2}\n');
      const accounts = await run.accountsWhen((now) => now.delivered + total(now.dropped) >= 34 && now.buffered === 0);
      expect([run.written('good.log'), run.written('errors.log')]).to.eql([27, catches ? 7 : 0]);
      const fate = catches ? { delivered: 34 } : { delivered: 27, dropped: { error: 7 } };
      expect(accounts).to.eql({ ...none, received: 34, ...fate });
      await run.flt.stop();
    });
  }

  for (const [name, buffer, workers] of [
    ['a memory buffer', '', 1],
    ['a file buffer', '@type file\npath buffer', 1],
    ['file buffers in two workers', '@type file\npath buffer', 2],
  ] as const) {
    it(`carry on through a reload that hands over ${name}`, async () => {
      const rules = (more) => DROP_NOISE + match('app', flaky('app.log', buffer, '@id app')) + more;
      const run = await start(rules(match('gone', '@type null')), { down: true, workers });
      const sendRound = () => run.send('app', [...records(10), ...records(2, { kind: 'noise' })]);
      for (let round = 0; round < 5; round++) await sendRound();
      await run.send('gone', records(4));
      await run.reload(rules(match('added', '@type stdout\n@id added')));
      for (let round = 0; round < 5; round++) await sendRound();
      await run.hasStage('added');
      const common = { ...none, received: 124, filtered: 20 };
      expect(await run.accountsWhen(({ buffered }) => buffered >= 100)).to.eql({
        ...common,
        delivered: 4,
        buffered: 100,
      });

      run.recover();
      expect(await run.accountsWhen(settledAt(124))).to.eql({ ...common, delivered: 104 });
      expect(run.written('app.log')).to.equal(100);
      await run.flt.stop();
    });
  }

  for (const [name, buffer] of [
    ['memory', ''],
    ['file', '@type file\npath buffer'],
  ]) {
    it(`still balance when a reload removes an output whose ${name} buffer holds events`, async () => {
      const run = await start(match('app', flaky('app.log', buffer)), { down: true });
      await run.send('app', records(50));
      await run.reload(match('app', '@type null\n@id added'));
      await run.hasStage('added');
      const accounts = await run.accountsWhen(() => true);
      expect(accounts).to.include({ delivered: 0, filtered: 0 });
      // Events in a file buffer wait on the disk for the next output with that path, and leave the accounts until then.
      if (name === 'memory') expect([accounts.received, total(accounts.dropped)]).to.eql([50, 50]);
      else expect(run.flt.lines('buffer').filter((line) => line.startsWith('{"n":'))).to.have.length(50);
      await run.flt.stop();
    });
  }

  it('count the events that a new process finds in a file buffer', async () => {
    const rules = match('app', flaky('app.log', '@type file\npath buffer'));
    const first = await start(rules, { down: true });
    await first.send('app', records(60));
    await first.flt.kill();
    const second = await start(rules, { folder: first.flt.folder });
    expect(await second.accountsWhen(() => true)).to.eql({ ...none, received: 60, buffered: 60 });
    second.recover();
    expect(await second.accountsWhen(settledAt(60))).to.eql({ ...none, received: 60, delivered: 60 });
    expect(second.written('app.log')).to.equal(60);
    await second.flt.stop();
  });
});
