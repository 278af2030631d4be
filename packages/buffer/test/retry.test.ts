import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { PermanentError } from '@flt/core';
import { OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { listFiles, tempFolder } from '../../../test-support/index.js';
import { listSavedChunks, retrySavedChunk, SecondaryFileOutput } from '../src/index.js';
import { Retry } from '../src/retry.js';
import { configure, contentsOf, failureOf, failWrites, feed, logOf, start, stopAll, written } from './sink.js';

/** The seconds after a first failure at which each retry comes, negative for the secondary's. */
async function schedule(buffer, hasSecondary = false) {
  const { config } = (await configure(`retry_randomize ${buffer.includes('#random')}; ${buffer}`)).instance;
  const retry = new Retry(config.buffer, hasSecondary, 0);
  const times = [];
  for (let now = 0; !retry.isExhausted(now) && times.length < 2000; retry.step(now)) {
    now = retry.nextAt;
    times.push((retry.usesSecondary(now) ? -now : now) / 1000);
  }
  return times;
}

const secondary = (lines) => `<secondary>\n@type secondary_file\n${lines}\n</secondary>`;

describe('the times of retries', () => {
  const cases = {
    'retry_max_times 0': [],
    'retry_max_times 4': [1, 3, 7, 15],
    'retry_max_times 3; retry_wait 2; retry_exponential_backoff_base 3': [2, 8, 26],
    'retry_max_times 5; retry_max_interval 3': [1, 3, 6, 9, 12],
    'retry_max_times 3; retry_type periodic; retry_wait 5': [5, 10, 15],
    'retry_timeout 10': [1, 3, 7, 10],
  };
  for (const [buffer, times] of Object.entries(cases)) {
    it(`follow ${buffer}`, async () => expect(await schedule(buffer)).to.deep.equal(times));
  }

  it('end after 72 hours by default', async () => expect((await schedule('')).at(-1)).to.equal(72 * 3600));

  it('never end, and stay finite, with retry_forever', async () => {
    const times = await schedule('retry_forever true; retry_max_times 1; retry_timeout 1', true);
    expect(times.filter((time) => time > 0 && time < Infinity)).to.have.length(2000);
  });

  it('vary by up to an eighth with retry_randomize', async () => {
    const times = await schedule('retry_type periodic; retry_wait 8; retry_max_times 100 #random');
    const waits = times.map((time, index) => time - (times[index - 1] ?? 0));
    expect(Math.min(...waits)).to.be.within(7, 7.9);
    expect(Math.max(...waits)).to.be.within(8.1, 9);
  });

  it('pass to the secondary at retry_secondary_threshold, and back off anew', async () => {
    const times = await schedule('retry_timeout 20; retry_secondary_threshold 0.5', true);
    expect(times).to.deep.equal([1, 3, 7, -10, -11, -13, -17, -20]);
  });
});

for (const type of ['memory', 'file']) {
  describe(`a chunk of a ${type} buffer whose write fails`, () => {
    afterEach(stopAll);
    let rootDir, folder;
    beforeEach(() => ([rootDir, folder] = [tempFolder(), tempFolder()]));
    const startWith = (buffer, more = '') =>
      start(`@type ${type}; path ${folder}; chunk_limit_records 1; retry_wait 0.01; ${buffer}`, {
        more,
        system: { rootDir },
      });
    const failOn = (driver, text, error = new Error('no')) => {
      driver.instance.onWrite = async (chunk) => {
        if ((await chunk.read()).includes(text)) throw error;
      };
    };
    const untilEmpty = (driver) => driver.waitFor(() => driver.intake.status().events === 0);

    it('is tried again with its id and its note, before the chunks behind it', async () => {
      const driver = await startWith('');
      const tries = [];
      driver.instance.onWrite = async (chunk) => {
        if (tries.push([chunk.id, chunk.note]) > 2) return;
        await chunk.saveNote({ tries: tries.length });
        throw new Error('no');
      };
      await feed(driver, 'a', 'b');
      await untilEmpty(driver);
      const [a, b] = driver.written.map(({ id }) => id);
      expect(tries).to.deep.equal([[a, undefined], [a, { tries: 1 }], [a, { tries: 2 }], [b, undefined]]); // prettier-ignore
      expect(written(driver)).to.deep.equal(['a\n', 'b\n']);
    });

    it('goes alone to the backup folder when its retries run out, and can be sent again', async () => {
      const driver = await startWith('retry_max_times 2');
      failOn(driver, 'bad');
      await feed(driver, 'bad', 'a', 'b');
      await untilEmpty(driver);
      expect(driver.writeErrors).to.have.length(3);
      expect({ ...driver.counters.dropped }).to.deep.equal({ retries_exhausted: 1 });
      const saved = listSavedChunks(rootDir);
      expect(saved.map(({ state }) => state)).to.deep.equal(['backup']);
      expect(logOf(driver)).to.include(`flt buffer retry ${rootDir}/backup/test.backup`);

      driver.instance.onWrite = () => {};
      retrySavedChunk(saved[0]);
      await driver.flush();
      expect(written(driver)).to.deep.equal(['a\n', 'b\n', 'bad\n']);
      await driver.shutdown();
      expect([...listFiles(rootDir), ...listFiles(folder)]).to.deep.equal([]);
    });

    it('is deleted with disable_chunk_backup, and is not retried after a permanent error', async () => {
      const driver = await startWith('disable_chunk_backup true');
      failOn(driver, 'bad', new PermanentError('never'));
      await feed(driver, 'bad', 'a');
      await untilEmpty(driver);
      await driver.shutdown();
      expect(driver.writeErrors).to.have.length(1);
      expect({ ...driver.counters.dropped }).to.deep.equal({ permanent_error: 1 });
      expect([...listFiles(rootDir), ...listFiles(folder)]).to.deep.equal([]);
    });

    it('stays in the buffer while the backup folder cannot take it', async () => {
      fs.writeFileSync(`${rootDir}/backup`, '');
      const driver = await startWith('retry_max_times 0');
      failWrites(driver);
      await feed(driver, 'a');
      await driver.waitFor(() => logOf(driver).includes('cannot save it in'));
      driver.instance.onWrite = () => {};
      await untilEmpty(driver);
      expect(written(driver)).to.deep.equal(['a\n']);
    });

    it('goes alone to the secondary', async () => {
      const out = tempFolder();
      const driver = await startWith('retry_max_times 2', secondary(`directory ${out}`));
      failOn(driver, 'bad');
      await feed(driver, 'bad 1', 'a', 'bad 2');
      await untilEmpty(driver);
      await driver.shutdown();
      expect(written(driver)).to.deep.equal(['a\n']);
      expect(contentsOf(out)).to.deep.equal({ 'dump.bin.0': 'bad 1\n', 'dump.bin.1': 'bad 2\n' });
      expect(driver.counters.delivered).to.equal(3);
    });

    it('goes to the backup folder if the secondary fails too', async () => {
      const out = tempFolder();
      const driver = await startWith('retry_max_times 0', secondary(`directory ${out}/in-the-way`));
      fs.writeFileSync(`${out}/in-the-way`, '');
      failWrites(driver);
      await feed(driver, 'a');
      await untilEmpty(driver);
      expect((await listSavedChunks(rootDir)[0].chunk.read()).toString()).to.equal('a\n');
    });

    it('outlives a stop', async () => {
      const driver = await startWith('retry_wait 1h');
      failWrites(driver);
      await feed(driver, 'a');
      await driver.shutdown();
      const [{ chunk }] = listSavedChunks(type === 'file' ? folder : rootDir);
      expect((await chunk.read()).toString()).to.equal('a\n');
    });
  });
}

describe('<secondary>', () => {
  afterEach(stopAll);

  it("has secondary_file fill in the primary's keys, append and compress", async () => {
    const out = tempFolder();
    const more = secondary(`directory ${out}/\${tag}\nbasename %Y\nappend true\ncompress gzip`);
    const driver = await start('timekey 1d; timekey_use_utc true; chunk_limit_records 1', { keys: 'tag,time', more });
    failWrites(driver, new PermanentError('never'));
    for (const text of ['a', 'b']) await driver.feed('web', 0, { text });
    await driver.flush();
    expect(listFiles(out)).to.deep.equal(['web/1970.gz']);
    expect(gunzipSync(fs.readFileSync(`${out}/web/1970.gz`)).toString()).to.equal('a\nb\n');
  });

  const refused = {
    'basename cannot hold a /': secondary('directory out\nbasename a/b'),
    'tag is not a chunk key': secondary('directory out/${tag}'),
    'cannot have a <buffer>': secondary('directory out\n<buffer>\n</buffer>'),
    'cannot take the chunks': '<secondary>\n@type plain\n</secondary>',
  };
  for (const [problem, more] of Object.entries(refused)) {
    it(`is refused: ${problem}`, async () => expect(await failureOf(configure('', { more }))).to.include(problem));
  }

  it('is the only place for secondary_file', async () => {
    const driver = new OutputDriver(SecondaryFileOutput);
    expect(await failureOf(driver.configure('directory out'))).to.include('only in a <secondary>');
  });
});
