import { expect } from 'chai';
import { Flt, LOOPBACK, freePort, sendEvent, sendEvents } from '../../../test-support/index.js';
import { command, stateOf } from './support.js';

const EVENTS = 2000;
const source = (port) => `<source>\n@type forward\nbind ${LOOPBACK}\nport ${port}\n</source>\n`;
const PRINT = '<match done>\n@type stdout\n</match>\n';

/** The child changes each event's tag, and the buffer holds a small part of the events. */
const stage = (pattern, script) => `
<match ${pattern}>
  @type exec_filter
  ${command(script)}
  in_format json
  out_format json
  tag_key t
  <buffer>
    flush_mode immediate
    chunk_limit_size 256k
    total_limit_size 512k
    overflow_action block
  </buffer>
</match>
`;
const NEXT_PASS = `"${process.execPath}" -e '
  const next = { one: "two", two: "three", three: "done" };
  readline.createInterface({ input: process.stdin }).on("line", (line) => {
    const record = JSON.parse(line);
    console.log(JSON.stringify({ ...record, t: next[record.t] }));
  })'`;

describe('exec_filter in a running collector', () => {
  for (const [where, stages] of [
    ['its own full buffer', stage('one two three', NEXT_PASS)],
    [
      'another child, which answers into the first full buffer',
      stage('one three', NEXT_PASS) + stage('two', NEXT_PASS),
    ],
  ]) {
    it(`does not deadlock when the answers go to ${where}`, async () => {
      const port = await freePort();
      const flt = await Flt.start(source(port) + stages + PRINT);
      const records = Array.from({ length: EVENTS }, (_, n) => ({ n, pad: 'x'.repeat(1000) }));
      await sendEvents(port, 'one', records);
      await flt.until('all answers', () => flt.stdout.split('\n').length > EVENTS);
      expect(await flt.stop()).to.equal(0);
      expect(flt.events.map(({ record }) => record.n)).to.eql(records.map(({ n }) => n));
    });
  }

  it('reports a tag that would feed its own <match>', async () => {
    const match = (tag) =>
      `<match a.**>\n@type exec_filter\ncommand cat\ntag ${tag}\nin_keys k\nout_keys k\n</match>\n`;
    const check = (tag) =>
      Flt.run(['--dry-run', '-c', 'fluent.conf'], { files: { 'fluent.conf': match(tag) + PRINT } });
    expect((await check('a.again')).stderr).to.match(/warning: fluent\.conf:\d+: .*a\.again/);
    expect((await check('done')).stderr).not.to.match(/warning|error/);
  });

  for (const [when, order, isSeen] of [
    ['it is written first', ['one', 'two'], false],
    ['it is written last, and the other has had no events', ['two', 'one'], false],
    ['it is written last, and has fed the other before', ['two', 'one'], true],
  ] as const) {
    it(`stops a child before the one that its extracted tags lead to, when ${when}`, async () => {
      const port = await freePort();
      // A full chunk goes at once, and any other only at shutdown.
      const pass = (name) => `<match ${name}>\n@type exec_filter\ncommand cat\nin_format json\nout_format json
        out_tag_key ${name}\n<buffer>\nflush_interval 1h\nchunk_limit_records 2\n</buffer>\n</match>\n`;
      const flt = await Flt.start(source(port) + order.map(pass).join('') + PRINT);
      const records = (isSeen ? [1, 2, 3] : [1]).map((n) => ({ n, one: 'two', two: 'done' }));
      await sendEvents(port, 'one', records);
      if (isSeen) await flt.until('the first answers', () => flt.events.length === 2);
      expect(await flt.stop()).to.equal(0);
      expect(flt.events.map(({ record }) => record)).to.eql(records.map(({ n }) => ({ n })));
    });
  }

  it('delivers the last answers through a second child, and leaves no process', async () => {
    const port = await freePort();
    const last = (from, to) =>
      `<match ${from}>\n@type exec_filter\n${command('sort; echo $$')}tag ${to}\nin_keys k\nout_keys k\n</match>\n`;
    const flt = await Flt.start(source(port) + last('two', 'done') + last('one', 'two') + PRINT);
    await sendEvent(port, 'one', { k: 'word' });
    expect(await flt.stop()).to.equal(0);
    const [first, word, second] = flt.events.map(({ record }) => record.k);
    expect(word).to.equal('word');
    expect([first, second].map(stateOf)).to.eql(['', '']);
  });
});
