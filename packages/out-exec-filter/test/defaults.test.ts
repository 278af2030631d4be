import { expect } from 'chai';
import { Flt, LOOPBACK, freePort, sendEvent } from '../../../test-support/index.js';
import { JSON_BOTH_WAYS, QUICK_RETRY, command, configure, jsonChild, logsWith } from './support.js';

/** Passes one event through the real command, nine hours east of UTC, and gives the answer before any shutdown. */
async function answerTo(record, settings) {
  const port = await freePort();
  const flt = await Flt.start(
    `<source>\n@type forward\nbind ${LOOPBACK}\nport ${port}\n</source>
     <match raw>\n@type exec_filter\ntag done\n${settings}\n</match>
     <match done>\n@type stdout\n</match>`,
    { env: { TZ: 'Asia/Tokyo' } },
  );
  await sendEvent(port, 'raw', record, { time: '2024-03-05T10:00:00Z' });
  const answer = await flt.until('the answer', () => flt.events[0]);
  expect(await flt.stop()).to.equal(0);
  return answer;
}

describe('exec_filter: defaults', () => {
  it('runs one child, and flushes to it every second', async () => {
    const { config } = (await jsonChild('cat')).instance;
    expect(config).to.include({
      num_children: 1,
      child_respawn: 0,
      read_block_size: 10_240,
      suppress_error_log_interval: 0,
    });
    expect(config.buffer).to.include({ flush_mode: 'interval', flush_interval: 1 });
  });

  it('needs a command', async () => {
    expect(await configure(JSON_BOTH_WAYS).then(() => 'accepted', String)).to.include('needs the parameter command');
  });

  it('speaks tab-separated values both ways, with the injected tag and local time as columns', async () => {
    const { record } = await answerTo(
      { text: 'hello' },
      `${command(`while IFS= read -r row; do printf '%s\\tadded\\n' "$row"; done`)}
       <inject>\ntag_key from\ntime_key at\ntime_format %F %T\n</inject>
       <format>\nkeys from,at,text\n</format>
       <parse>\nkeys a,b,c,d\n</parse>`,
    );
    expect(record).to.eql({ a: 'raw', b: '2024-03-05 19:00:00', c: 'hello', d: 'added' });
  });

  for (const [zone, time] of [
    ['', '2024-03-05 12:00:00.000000000 +0900'],
    ['localtime false', '2024-03-05 21:00:00.000000000 +0900'],
  ]) {
    it(`reads a time without a zone in <parse> as ${zone ? `UTC with ${zone}` : 'local'}`, async () => {
      const parse = `<parse>\n@type json\ntime_key at\ntime_format %F %T\n${zone}\n</parse>`;
      const answer = await answerTo({ at: '2024-03-05 12:00:00' }, `command cat\nin_format json\n${parse}`);
      expect(answer.time).to.equal(time);
    });
  }

  it('takes child_respawn -1 as for ever', async () => {
    const driver = await jsonChild('head -n 1', `child_respawn -1\n${QUICK_RETRY}`);
    await driver.run(async () => {
      for (const n of [1, 2, 3]) {
        await driver.feed({ n });
        await driver.waitFor(() => logsWith(driver, 'another starts').length === n);
      }
    });
    expect(driver.records).to.eql([{ n: 1 }, { n: 2 }, { n: 3 }]);
  });
});
