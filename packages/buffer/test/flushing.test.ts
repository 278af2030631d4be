import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { tempFolder } from '../../../test-support/index.js';
import { failureOf, failWrites, feed, logOf, start, stopAll, written } from './sink.js';

/** Keeps writes waiting until the returned function is called. */
function holdWrites(driver) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  driver.instance.onWrite = () => released;
  return release;
}

describe('flushing', () => {
  afterEach(stopAll);

  it('is at once in immediate mode', async () => {
    const driver = await start('flush_mode immediate');
    await feed(driver, 'a', 'b');
    await driver.waitFor(() => driver.written.length === 2);
    expect(written(driver)).to.deep.equal(['a\n', 'b\n']);
  });

  const waits = {
    'flush_interval has passed': ['flush_interval 0.3', '', 300],
    'flush_interval has passed, in a slice that is not over': ['timekey 1d; flush_mode interval; flush_interval 0.3', 'time', 300],
    'timekey_wait has passed': ['timekey 1; timekey_wait 1.2', 'time', 1200],
  }; // prettier-ignore
  for (const [name, [buffer, keys, milliseconds]] of Object.entries(waits)) {
    it(`is by itself, and not before ${name}`, async () => {
      const driver = await start(buffer, { keys });
      const before = Date.now();
      await feed(driver, 'a');
      await driver.waitFor(() => driver.written.length === 1);
      expect(Date.now() - before).to.be.at.least(milliseconds);
    });
  }

  it('gathers late events, so that each does not get a chunk', async () => {
    const driver = await start('timekey 1h; timekey_wait 0', { keys: 'time' });
    const before = Date.now();
    void driver.feed(1000, { text: 'a' });
    await new Promise(setImmediate);
    void driver.feed(1001, { text: 'b' });
    await driver.waitFor(() => driver.written.length === 1);
    expect(written(driver)).to.deep.equal(['a\nb\n']);
    expect(Date.now() - before).to.be.at.least(1000);
  });

  it('takes waits of years as they are, without overflowing a timer', async () => {
    const warnings = [];
    const onWarning = ({ name }) => warnings.push(name);
    process.on('warning', onWarning);
    const waiting = [
      await start('flush_interval 3650d'),
      await start('timekey 1; timekey_wait 3650d', { keys: 'time' }),
      await start('flush_mode lazy'),
    ];
    const retrying = await start('flush_mode immediate; retry_wait 3650d; retry_forever true');
    failWrites(retrying);
    for (const driver of [...waiting, retrying]) await feed(driver, 'a');
    // A timer that overflows fires after a millisecond, well before this one.
    const clock = await start('flush_interval 0.1');
    await feed(clock, 'a');
    await clock.waitFor(() => clock.written.length === 1);
    process.off('warning', onWarning);
    expect(waiting.flatMap(written)).to.deep.equal([]);
    expect(retrying.writeErrors).to.have.length(1);
    expect(retrying.intake.status().retry.nextAt).to.be.above(Date.now() + 3000 * 86_400_000);
    expect(warnings).not.to.include('TimeoutOverflowWarning');
  });

  it('has as many writes under way as flush_thread_count', async () => {
    const driver = await start('flush_mode immediate; flush_thread_count 3');
    const release = holdWrites(driver);
    await feed(driver, 'a', 'b', 'c', 'd', 'e');
    expect(driver.intake.status()).to.include({ writes: 3, queuedChunks: 5 });
    release();
    await driver.flush();
    expect(written(driver).sort().join('')).to.equal('a\nb\nc\nd\ne\n');
  });

  it('lets a due chunk go on filling while queued_chunks_limit_size chunks wait', async () => {
    const driver = await start('flush_interval 0; queued_chunks_limit_size 2');
    const release = holdWrites(driver);
    for (const [index, text] of ['a', 'b', 'c'].entries()) {
      await feed(driver, text);
      await driver.waitFor(() => driver.intake.status().queuedChunks === index + 1);
    }
    await feed(driver, 'd');
    await sleep(60);
    await feed(driver, 'e');
    release();
    await driver.waitFor(() => driver.written.length === 4);
    expect(written(driver)).to.deep.equal(['a\n', 'b\n', 'c\n', 'd\ne\n']);
  });

  it('warns of a write that is slower than slow_flush_log_threshold', async () => {
    const driver = await start('', { more: 'slow_flush_log_threshold 0.001' });
    driver.instance.onWrite = () => sleep(10);
    await feed(driver, 'a');
    await driver.flush();
    expect(logOf(driver)).to.include('longer than slow_flush_log_threshold');
  });

  const stops = [
    ['@type memory', ['a\n'], {}],
    ['@type memory; flush_at_shutdown false', [], { shutdown: 1 }],
    ['@type file', [], {}],
    ['@type file; flush_at_shutdown true', ['a\n'], {}],
  ];
  for (const [buffer, chunks, dropped] of stops) {
    it(`${chunks.length ? 'is' : 'is not'} done at a stop with ${buffer}`, async () => {
      const driver = await start(`${buffer}; path ${tempFolder()}`);
      await feed(driver, 'a');
      await driver.shutdown();
      expect(written(driver)).to.deep.equal(chunks);
      expect({ ...driver.counters.dropped }).to.deep.equal(dropped);
    });
  }
});

for (const type of ['memory', 'file']) {
  describe(`a full ${type} buffer`, () => {
    afterEach(stopAll);

    async function startFull(action) {
      const limits = 'chunk_limit_size 2; total_limit_size 6';
      const driver = await start(`@type ${type}; path ${tempFolder()}; ${limits}; overflow_action ${action}`);
      const release = holdWrites(driver);
      await feed(driver, 'a', 'b', 'c');
      expect(driver.intake.status()).to.include({ isFull: true, queuedBytes: 6 });
      const drain = async () => {
        release();
        await driver.flush();
        return written(driver).join('');
      };
      return { driver, drain };
    }

    it('refuses events with throw_exception, until there is room', async () => {
      const { driver, drain } = await startFull('throw_exception');
      expect(await failureOf(driver.feed({ text: 'd' }))).to.include('total_limit_size');
      await drain();
      await feed(driver, 'e');
      expect(await drain()).to.equal('a\nb\nc\ne\n');
    });

    it('holds inputs back with throw_exception where nothing would catch the refused events', async () => {
      const { driver, drain } = await startFull('throw_exception');
      const whenCaught = driver.intake.isReady;
      driver.router.catchesErrors = false;
      expect([whenCaught, driver.intake.isReady]).to.deep.equal([true, false]);
      await drain();
    });

    it('holds inputs back with block, and keeps what they had already read', async () => {
      const { driver, drain } = await startFull('block');
      await feed(driver, 'd');
      expect(driver.intake.isReady).to.equal(false);
      expect(driver.intake.admit(true).message).to.include('full');
      const ready = driver.intake.ready();
      expect(await drain()).to.equal('a\nb\nc\nd\n');
      await ready;
    });

    it('drops and counts the oldest chunk that is not being written with drop_oldest_chunk', async () => {
      const { driver, drain } = await startFull('drop_oldest_chunk');
      await feed(driver, 'd');
      expect(await drain()).to.equal('a\nc\nd\n');
      expect({ ...driver.counters.dropped }).to.deep.equal({ buffer_full: 1 });
    });
  });
}
