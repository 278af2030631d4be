import fs from 'node:fs';
import { PermanentError } from '@flt/core';
import { expect } from 'chai';
import { Bench, TIME } from './file-driver.js';

describe('symlink_path', () => {
  let bench;
  beforeEach(() => (bench = new Bench()));
  afterEach(() => bench.stop());
  const LINKED = 'path OUT/a; symlink_path OUT/current';
  const read = (name = 'current') => fs.readFileSync(bench.at(name), 'utf8');
  const isThere = () => fs.lstatSync(bench.at('current'), { throwIfNoEntry: false }) !== undefined;

  it('follows the newest chunk into its file, and is never missing or dangling', async () => {
    const driver = await bench.start(LINKED);
    await driver.feed(TIME, { message: 'first' });
    const seen = new Set();
    let watching = true;
    const watch = () => watching && seen.add(fs.existsSync(bench.at('current'))) && setImmediate(watch);
    watch();
    try {
      await driver.flush();
      expect(fs.readlinkSync(bench.at('current'))).to.equal(bench.at('a.20240305_0.log'));
      await driver.feed(TIME, { message: 'second' });
      expect(read()).to.equal('second\n');
      await driver.flush();
    } finally {
      watching = false;
    }
    expect([...seen]).to.deep.equal([true]);
  });

  it('is not moved back by a late event', async () => {
    const driver = await bench.start(LINKED);
    await driver.feed(TIME, { message: 'new' });
    await driver.feed(TIME.seconds - 86_400, { message: 'late' });
    expect(read()).to.equal('new\n');
    await driver.flush();
    await driver.feed(TIME.seconds - 86_400, { message: 'later' });
    expect(read()).to.equal('new\n');
  });

  it('may hold placeholders, and be relative', async () => {
    const output = 'path OUT/${tag}; symlink_path OUT/links/${tag}; symlink_path_use_relative true';
    const driver = await bench.start(output, { keys: 'tag' });
    for (const tag of ['a', 'b']) await driver.feed(tag, { message: tag });
    expect([read('links/a'), read('links/b')]).to.deep.equal(['a\n', 'b\n']);
    await driver.flush();
    expect(fs.readlinkSync(bench.at('links/a'))).to.equal('../a_0.log');
  });

  it('follows a chunk from before a restart', async () => {
    const first = await bench.start(LINKED);
    await first.feed(TIME, { message: 'm' });
    await first.shutdown();
    await (await bench.start(LINKED)).flush();
    expect(fs.readlinkSync(bench.at('current'))).to.equal(bench.at('a.20240305_0.log'));
  });

  it('goes when its chunk is given up', async () => {
    const driver = await bench.start(LINKED);
    driver.instance.write = () => Promise.reject(new PermanentError('never'));
    await driver.feed(TIME, { message: 'm' });
    expect(isThere()).to.equal(true);
    await driver.flush();
    expect(isThere()).to.equal(false);
  });

  it('earns a warning with a memory buffer', async () => {
    const driver = await bench.write(LINKED, ['m'], { buffer: '@type memory' });
    expect(driver.logs.join()).to.include('no effect with a memory buffer');
    expect(isThere()).to.equal(false);
  });
});
