import { expect } from 'chai';
import { feed, start, stopAll } from './sink.js';

const MEGABYTE = 'x'.repeat(2 ** 20 - 1);

describe('a memory buffer whose output is the slower side', () => {
  afterEach(stopAll);

  /** Feeds chunks of a megabyte for as long as the buffer is ready, but no more than forty. */
  async function fill(driver) {
    let fed = 0;
    for (; fed < 40 && driver.intake.isReady; fed++) await feed(driver, MEGABYTE);
    return fed;
  }

  async function startSlow(action) {
    const driver = await start(`chunk_limit_size 1m; retry_wait 1h; overflow_action ${action}`);
    const writes = [];
    let isOver = false;
    driver.instance.onWrite = () => isOver || new Promise((resolve, reject) => writes.push({ resolve, reject }));
    const finish = () => {
      isOver = true;
      for (const { resolve } of writes) resolve();
    };
    return { driver, writes, finish };
  }

  it('takes only as much as is written, and everything once a write fails', async () => {
    const { driver, writes, finish } = await startSlow('block');
    expect(await fill(driver)).to.equal(18);
    const ready = driver.intake.ready();
    writes[0].resolve();
    await ready;
    expect(await fill(driver)).to.equal(1);
    writes[1].reject(new Error('the destination is down'));
    await driver.waitFor(() => driver.intake.status().retry);
    expect(await fill(driver)).to.equal(40);
    finish();
  });

  it('lets inputs go on when no write ends', async () => {
    const { driver, finish } = await startSlow('block');
    expect(await fill(driver)).to.equal(18);
    await driver.intake.ready();
    expect(await fill(driver)).to.equal(40);
    finish();
  });

  it('holds nothing back unless it is told to block', async () => {
    const { driver, finish } = await startSlow('throw_exception');
    expect(await fill(driver)).to.equal(40);
    finish();
  });
});
