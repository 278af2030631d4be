import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { checkContract, eventTime, OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { listFiles, writeFiles } from '../../../test-support/index.js';
import FileOutput from '../src/index.js';
import { Bench, TIME } from './file-driver.js';

describe('the file output', () => {
  let bench;
  beforeEach(() => (bench = new Bench()));
  afterEach(() => bench.stop());

  it('passes the contract', () => checkContract(OutputDriver, FileOutput, `path ${bench.out}/app`));

  it('buffers in its path, and writes time, tag and JSON to a file a day, by default', async () => {
    const driver = await new OutputDriver(FileOutput).configure(`path ${bench.out}/app\nutc`);
    await driver.run(async () => {
      await driver.feed('web', TIME, { a: 1 });
      expect(driver.intake.describe()).to.include(`buffered in ${bench.out}/app`);
    });
    expect(bench.files()).to.deep.equal({ 'app.20240305_0.log': '2024-03-05T10:20:30Z\tweb\t{"a":1}\n' });
  });

  const names = [
    ['path OUT/a', {}, 'a.20240305_0.log'],
    ['path OUT/a; append true', {}, 'a.20240305.log'],
    ['path OUT/a; add_path_suffix false', {}, 'a.20240305_0'],
    ['path OUT/a; path_suffix .txt', {}, 'a.20240305_0.txt'],
    ['path OUT/a.*.json', {}, 'a.20240305_0.json'],
    ['path OUT/%Y/%m/%d/a', {}, '2024/03/05/a_0.log'],
    ['path OUT/a', { buffer: 'timekey 1h' }, 'a.2024030510_0.log'],
    ['path OUT/a', { buffer: 'timekey 10m' }, 'a.202403051020_0.log'],
    ['path OUT/a', { buffer: 'timekey 15' }, 'a.20240305102030_0.log'],
    ['path OUT/a', { buffer: 'timekey_zone +1400' }, 'a.20240306_0.log'],
    ['path OUT/a; time_slice_format %Y-%m-%d', {}, 'a.2024-03-05_0.log'],
    ['path OUT/a', { keys: '[]' }, 'a_0.log'],
    ['path OUT/${tag}/${message}', { keys: 'tag,message' }, 'app/m_0.log'],
    ['path OUT/a', { buffer: '@type memory' }, 'a.20240305_0.log'],
  ];
  for (const [output, options, name] of names) {
    it(`writes ${name} for ${output} ${Object.values(options)}`, async () => {
      await bench.write(output, ['m'], options);
      expect(bench.files()).to.deep.equal({ [name]: 'm\n' });
    });
  }

  const refused = [
    ['path OUT/a.*.log', { keys: '[]' }, 'time is not a chunk key'],
    ['path OUT/%Y/a', {}, 'lacks %m %d'],
    ['path OUT/${tag}', {}, 'tag is not a chunk key'],
    ['path OUT/a', { keys: 'tag' }, 'lacks ${tag}'],
    ['path /dev/null/a', {}, 'cannot be written'],
    ['path OUT/a; symlink_path OUT/${host}', {}, 'host is not a chunk key'],
  ];
  for (const [output, options, problem] of refused) {
    it(`refuses ${output} ${Object.values(options)}`, async () => {
      expect((await bench.configure(output, options).catch((error) => error)).message).to.include(problem);
    });
  }

  it('takes the first free number, and never replaces a file', async () => {
    writeFiles(bench.out, { 'a_0.log': 'old', 'a_2.log': 'old' });
    await bench.write('path OUT/a', ['x', 'y'], { keys: '[]' });
    expect(bench.files()).to.deep.equal({ 'a_0.log': 'old', 'a_1.log': 'x\n', 'a_2.log': 'old', 'a_3.log': 'y\n' });
  });

  it('makes the folder of each index', async () => {
    await bench.write('path OUT/*/a.log', ['x', 'y']);
    expect(bench.files()).to.deep.equal({ '20240305_0/a.log': 'x\n', '20240305_1/a.log': 'y\n' });
  });

  it('appends to what is there, and to a new file after a rotation', async () => {
    writeFiles(bench.out, { 'a.log': 'old\n' });
    const driver = await bench.start('path OUT/a; append true', { keys: '[]' });
    for (const message of ['x', 'y']) {
      await driver.feed({ message });
      await driver.flush();
      if (message === 'x') fs.renameSync(bench.at('a.log'), bench.at('a.log.1'));
    }
    expect(bench.files()).to.deep.equal({ 'a.log': 'y\n', 'a.log.1': 'old\nx\n' });
  });

  it('writes a day of 25 hours to one file', async () => {
    const driver = await bench.start('path OUT/a', { buffer: 'timekey_zone America/New_York' });
    const times = ['2024-11-03 00:00:00 -0400', '2024-11-03 23:59:59 -0500', '2024-11-04 00:00:00 -0500'];
    for (const [message, time] of times.entries()) await driver.feed(eventTime(time), { message });
    await driver.flush();
    expect(bench.files()).to.deep.equal({ 'a.20241103_0.log': '0\n1\n', 'a.20241104_0.log': '2\n' });
  });

  it('follows <inject> and <format>', async () => {
    const inject = '<inject>; tag_key tag; time_key at; time_type unixtime; </inject>';
    await bench.write(`path OUT/a; ${inject}; <format>; @type json; </format>`, ['m']);
    expect(Object.values(bench.files()).map(JSON.parse)).to.deep.equal([
      { message: 'm', tag: 'app', at: TIME.seconds },
    ]);
  });

  for (const output of ['compress gz', 'compress gzip', 'compress gzip; recompress true']) {
    for (const buffer of ['compress text', 'compress gzip']) {
      it(`writes gzip with ${output} from a buffer with ${buffer}`, async () => {
        await bench.write(`path OUT/a; ${output}`, ['x'], { buffer });
        await bench.write(`path OUT/a; append true; ${output}`, ['y', 'z'], { buffer });
        expect(bench.files(gunzipSync)).to.deep.equal({ 'a.20240305_0.log.gz': 'x\n', 'a.20240305.log.gz': 'y\nz\n' });
      });
    }
  }

  it('gzips a chunk that is read in several blocks', async () => {
    const texts = Array.from({ length: 20 }, (_, n) => `${n * n} `.repeat(40_000));
    const driver = await bench.start('path OUT/a; compress gzip');
    await Promise.all(texts.map((message) => driver.feed('app', TIME, { message })));
    await driver.flush();
    expect(bench.files(gunzipSync)['a.20240305_0.log.gz'] === `${texts.join('\n')}\n`).to.equal(true);
  });

  it('makes a smaller file with recompress', async () => {
    for (const recompress of [false, true]) {
      const driver = await bench.start(`path OUT/a; compress gzip; recompress ${recompress}`, {
        buffer: 'compress gzip',
      });
      for (let count = 0; count < 5; count++) await driver.feed(TIME, { message: 'the same' });
      await driver.flush();
      await driver.shutdown();
    }
    const [copied, anew] = listFiles(bench.out).map((name) => fs.statSync(bench.at(name)).size);
    expect(anew).to.be.below(copied / 2);
  });

  for (const append of [false, true]) {
    it(`applies the system's permissions whatever the umask, with append ${append}`, async () => {
      const system = { filePermission: 0o666, dirPermission: 0o777 };
      const umask = process.umask(0o077);
      const output = `path OUT/x/y/a; append ${append}; symlink_path OUT/l/m/current`;
      await bench.write(output, ['m'], { system }).finally(() => process.umask(umask));
      const modes = ['x', 'x/y', 'l', 'l/m', ...listFiles(bench.out)].map((name) => fs.statSync(bench.at(name)).mode);
      expect(modes.map((mode) => mode & 0o777)).to.deep.equal([0o777, 0o777, 0o777, 0o777, 0o666]);
    });
  }

  it('keeps values as text, and below their folder', async () => {
    const values = ['../up', '/etc/x', '%Y${tag}', '*', 'a\0b', 'sub/x'];
    await bench.write('path OUT/in/${message}; append true', values, { keys: 'message' });
    const stems = ['..%2Fup', '%2Fetc%2Fx', '%Y${tag}', '*', 'a%00b', 'sub/x'];
    expect(listFiles(bench.out)).to.have.members(stems.map((stem) => `in/${stem}.log`));
  });

  for (const append of [false, true]) {
    const ending = append ? '.log' : '_0.log';
    const hopeless = { 'is too long': 'x'.repeat(300), 'collides with a file': `a${ending}/b` };
    for (const [problem, value] of Object.entries(hopeless)) {
      it(`sets aside a chunk whose name ${problem}, and goes on, with append ${append}`, async () => {
        const driver = await bench.write(`path OUT/\${message}; append ${append}`, ['a', value, 'z'], {
          keys: 'message',
        });
        expect(bench.files()).to.deep.equal({ [`a${ending}`]: 'a\n', [`z${ending}`]: 'z\n' });
        expect({ ...driver.counters.dropped }).to.deep.equal({ permanent_error: 1 });
      });
    }
  }

  it('writes the chunk anew when its file could not be named and the folder was cleared', async () => {
    const driver = await bench.start('path OUT/a', { buffer: 'retry_wait 1h' });
    const { link } = fs.promises;
    fs.promises.link = () => Promise.reject(Object.assign(new Error('no space'), { code: 'ENOSPC' }));
    await driver.feed(TIME, { message: 'm' });
    await driver.flush().finally(() => (fs.promises.link = link));
    expect(driver.writeErrors).to.have.length(1);
    for (const name of listFiles(bench.out)) fs.rmSync(bench.at(name));
    await driver.flush();
    expect(bench.files()).to.deep.equal({ 'a.20240305_0.log': 'm\n' });
  });

  it("serves as a secondary, with the primary's keys", async () => {
    const secondary = '<secondary>; path OUT/spare/${tag}; </secondary>';
    const options = { keys: 'tag,time', buffer: 'retry_max_times 0', plugins: { out: { FileOutput } } };
    const driver = await bench.start(`path OUT/main/\${tag}; ${secondary}`, options);
    writeFiles(bench.out, { main: '' });
    await driver.feed('app', TIME, { message: 'm' });
    await driver.flush();
    expect(bench.files()).to.deep.equal({ main: '', 'spare/app.20240305_0.log': 'm\n' });
  });
});
