import { gunzipSync } from 'node:zlib';
import { EventTime } from '@flt/core';
import { checkContract, eventTime, OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { tempFolder } from '../../../test-support/index.js';
import { configure, EventSink, eventsOf, failureOf, feed, logOf, Sink, start, stopAll, written } from './sink.js';

describe('a path in <buffer>', () => {
  it('earns a warning unless the buffer is on disk', async () => {
    expect(logOf(await configure(`path ${tempFolder()}`))).to.include('path has no effect on a memory buffer');
    expect(logOf(await configure(`@type file; path ${tempFolder()}`))).to.not.include('no effect');
  });
});

for (const type of ['memory', 'file', 'file_single']) {
  describe(`the chunks of a ${type} buffer`, () => {
    afterEach(stopAll);
    const store = () => `@type ${type}; path ${tempFolder()}`;

    it('pass the contract', () =>
      checkContract(OutputDriver, Sink, `<buffer>\n${store().replace('; ', '\n')}\n</buffer>`));

    it('end at chunk_limit_size, counted in bytes', async () => {
      const driver = await start(`${store()}; chunk_limit_size 10`);
      for (const text of ['éé', 'éé', 'abc', 'abcdef', 'x']) void driver.feed({ text });
      await driver.flush();
      expect(written(driver)).to.deep.equal(['éé\néé\n', 'abc\n', 'abcdef\nx\n']);
    });

    it('refuse an event that is larger than a chunk, and no other', async () => {
      const driver = await start(`${store()}; chunk_limit_size 10`);
      await feed(driver, 'a', 'x'.repeat(10), 'b');
      await driver.flush();
      expect(written(driver)).to.deep.equal(['a\nb\n']);
      expect(driver.errorEvents.map((event) => event[3].message)).to.deep.equal([
        'the event takes 11 bytes, and chunk_limit_size is 10',
      ]);
    });

    it('are queued at once at chunk_limit_records and at chunk_full_threshold', async () => {
      const driver = await start(`${store()}; chunk_limit_records 3; chunk_limit_size 20; chunk_full_threshold 0.5`);
      await feed(driver, 'a', 'b', 'c', '123456789', 'd');
      await driver.waitFor(() => driver.written.length === 2);
      expect(written(driver)).to.deep.equal(['a\nb\nc\n', '123456789\n']);
      expect(driver.intake.status()).to.include({ stagedChunks: 1, stagedBytes: 2 });
    });

    it('group events by tag, slice and fields', async () => {
      const driver = await start(`${store()}; timekey 60; timekey_wait 36500d`, { keys: 'tag,time,$.a.b' });
      const events = [['x', 60, 1], ['y', 60, 1], ['x', 120, 1], ['x', 61, 2], ['x', 119, 1]]; // prettier-ignore
      events.forEach(([tag, time, b], text) => void driver.feed(tag, time, { text, a: { b } }));
      await driver.flush();
      expect(written(driver)).to.deep.equal(['0\n4\n', '1\n', '2\n', '3\n']);
      expect(driver.written[3].keys).to.deep.equal({ tag: 'x', time: 60, fields: { '$.a.b': '2' } });
    });

    for (const compress of ['text', 'gzip']) {
      it(`give back the events that they were given, as ${compress}`, async () => {
        const driver = await start(`${store()}; compress ${compress}`, { plugin: EventSink });
        const record = { big: 2n ** 62n, text: 'line\nbreak é', list: [null, { a: 1.5 }] };
        let events;
        driver.instance.onWrite = async (chunk) => (events = await eventsOf(chunk));
        await driver.feed('a"b', new EventTime(5, 6), record);
        await driver.flush();
        expect(events).to.deep.equal([['a"b', 5, 6, record]]);
      });
    }

    it('are kept compressed with compress gzip', async () => {
      const driver = await start(`${store()}; compress gzip`);
      const stored = [];
      driver.instance.onWrite = async (chunk) => {
        for await (const block of chunk.storedStream()) stored.push(block);
      };
      await feed(driver, 'a'.repeat(5000), 'b');
      expect(driver.intake.status().stagedBytes).to.be.within(40, 200);
      await driver.flush();
      expect([gunzipSync(Buffer.concat(stored)).toString()]).to.deep.equal(written(driver));
      expect(written(driver)).to.deep.equal([`${'a'.repeat(5000)}\nb\n`]);
    });
  });
}

describe('chunk keys', () => {
  afterEach(stopAll);

  it('cut days by the clock when it is put forward or back', async () => {
    const driver = await start('timekey 1d; timekey_zone Europe/Berlin; timekey_wait 36500d', { keys: 'time' });
    const days = [
      ['2024-03-31 00:00:00 +0100', '2024-03-31 23:59:59 +0200'],
      ['2024-04-01 00:00:00 +0200', '2024-04-01 12:00:00 +0200'],
      ['2024-10-27 00:00:00 +0200', '2024-10-27 23:59:59 +0100'],
    ];
    for (const text of days.flat().reverse()) void driver.feed(eventTime(text), { text });
    await driver.flush();
    expect(driver.written.map(({ keys, eventCount }) => [keys.time, eventCount]).reverse()).to.deep.equal(
      days.map(([first]) => [eventTime(first).seconds, 2]),
    );
  });

  it('refuse an event with an endless value, and no other', async () => {
    const driver = await start('', { keys: 'text' });
    await feed(driver, 'a', 'x'.repeat(4097), 'a');
    await driver.flush();
    expect(written(driver)).to.deep.equal(['a\na\n']);
    expect(driver.errorEvents[0][3].message).to.include('longer than 4096');
  });
});

describe('the settings of a buffer', () => {
  afterEach(stopAll);
  const refused = [
    ['', 'time', 'needs a timekey'],
    ['timekey 0', 'time', 'needs a timekey'],
    ['', 'a b', 'cannot be a chunk key'],
    ['@type file', '', 'needs a path'],
    ['@type file; path /dev/null/buffer', '', 'cannot be kept'],
    ['flush_mode lazy; flush_interval 1', '', 'cannot go with flush_mode lazy'],
    ['timekey 1h; timekey_zone Mars/Olympus', 'time', 'Mars/Olympus'],
  ];
  for (const [buffer, keys, problem] of refused) {
    it(`are refused: <buffer ${keys}> ${buffer}`, async () => {
      expect(await failureOf(configure(buffer, { keys }))).to.include(problem);
    });
  }

  it('warn of each parameter that has no effect', async () => {
    const lines = ['flush_thread_interval 1', 'flush_thread_burst_interval 1', 'delayed_commit_timeout 1'];
    lines.push('decompression_size_limit 1m', 'calc_num_records true', 'chunk_format text', 'compress zstd');
    const log = logOf(await configure(lines.join('; ')));
    for (const line of lines) expect(log).to.include(line.split(' ')[0]);
  });

  it('limit the total by store, by total_limit_size or by queue_limit_length', async () => {
    const limitOf = async (buffer) => (await configure(buffer)).intake.status().limitBytes;
    expect(await limitOf('')).to.equal(512 * 2 ** 20);
    expect(await limitOf(`@type file; path ${tempFolder()}`)).to.equal(64 * 2 ** 30);
    expect(await limitOf('total_limit_size 3k')).to.equal(3072);
    expect(await limitOf('chunk_limit_size 10; queue_limit_length 4')).to.equal(40);
  });

  it('drop fractions of a second with time_as_integer', async () => {
    const driver = await start('', { plugin: EventSink, more: 'time_as_integer true' });
    await driver.feed('t', new EventTime(5, 6), {});
    await driver.flush();
    expect(written(driver)).to.deep.equal(['["t",5,0,{}]\n']);
  });
});
