import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Child, listFiles, tempFolder } from '../../../test-support/index.js';
import { contentsOf, failureOf, feed, logOf, payloadsIn, start, stopAll, written } from './sink.js';

const edit = (file, change) => fs.writeFileSync(file, change(fs.readFileSync(file)));

describe('a file buffer', () => {
  afterEach(stopAll);
  let folder;
  beforeEach(() => (folder = tempFolder()));
  const startHere = (buffer = '', options?) => start(`@type file; path ${folder}; ${buffer}`, options);

  /** Leaves one chunk of three appends, and returns its payload. */
  async function leaveChunk(buffer?, options?) {
    const driver = await startHere(buffer, options);
    await feed(driver, 'one', 'two', 'six');
    await driver.shutdown();
    return payloadsIn(folder)[0];
  }

  async function deliver(buffer?, options?) {
    const driver = await startHere(buffer, options);
    await driver.flush();
    await driver.shutdown();
    return driver;
  }

  it('goes on filling the chunk of an earlier run', async () => {
    const payload = await leaveChunk();
    const driver = await startHere();
    await feed(driver, 'ten');
    await driver.flush();
    expect(written(driver)).to.deep.equal(['one\ntwo\nsix\nten\n']);
    expect(payload).to.include(driver.written[0].id);
  });

  it('hands an event to the kernel within the tick, and syncs it though nobody asks', async () => {
    const driver = await startHere();
    const { fdatasync } = fs;
    let syncs = 0;
    fs.fdatasync = (fd, done) => fdatasync(fd, (error) => done(error, syncs++));
    try {
      driver.intake.add('t', { seconds: 0, nanoseconds: 0 }, { text: 'a' });
      driver.intake.seal();
      await new Promise(setImmediate);
      expect(fs.readFileSync(payloadsIn(folder)[0], 'utf8')).to.equal('a\n');
      await driver.waitFor(() => syncs === 2);
      await Promise.all(Array.from({ length: 100 }, () => driver.feed({ text: 'b' })));
      expect(syncs, 'one sync of each file serves a hundred commits').to.equal(4);
    } finally {
      fs.fdatasync = fdatasync;
    }
  });

  const harms = {
    'a torn payload': ['', (bytes) => bytes.subarray(0, 10), 'one\ntwo\n', 'si'],
    'a zeroed append': ['', (bytes) => bytes.fill(0, 5, 7), 'one\nsix\n', 't\0\0\n'],
    'a payload that is longer than its journal says': ['', (bytes) => `${bytes}hal`, 'one\ntwo\nsix\n', 'hal'],
    'a missing payload': ['', undefined, '', undefined],
    'a torn journal': ['.journal', (bytes) => bytes.subarray(0, -1), 'one\ntwo\n', 'six\n'],
    'a zeroed entry': [
      '.journal',
      (bytes) => bytes.fill(0, bytes.length - 56, bytes.length - 28),
      'one\nsix\n',
      'two\n',
    ],
    'a zeroed journal': ['.journal', (bytes) => bytes.fill(0), '', 'one\ntwo\nsix\n'],
    'a missing journal': ['.journal', undefined, '', 'one\ntwo\nsix\n'],
  };
  for (const [name, [ending, change, delivered, setAside]] of Object.entries(harms)) {
    it(`delivers what is intact, and sets aside and names the rest, of ${name}`, async () => {
      const payload = await leaveChunk();
      if (change) edit(payload + ending, change);
      else fs.rmSync(payload + ending);
      const driver = await deliver();
      expect(written(driver).join('')).to.equal(delivered);
      expect(logOf(driver)).to.include(payload);
      const saved = `buffer.backup/${path.basename(payload)}.damaged`;
      expect(contentsOf(folder)).to.deep.equal(setAside ? { [saved]: setAside } : {});
    });
  }

  it('passes on nothing that was damaged while it ran', async () => {
    const driver = await startHere('retry_wait 0');
    const read = [];
    driver.instance.onWrite = async (chunk) => read.push((await chunk.read()).toString());
    await feed(driver, 'one', 'two');
    edit(payloadsIn(folder)[0], (bytes) => bytes.fill('x', 0, 1));
    await driver.flush();
    await driver.waitFor(() => driver.written.length === 1);
    expect(read).to.deep.equal(['two\n']);
    expect({ ...driver.counters.dropped }).to.deep.equal({ damaged: 1 });
  });

  it('carries on in a new chunk when its folder is removed', async () => {
    const driver = await startHere();
    await feed(driver, 'one');
    fs.rmSync(folder, { recursive: true });
    const outcome = await failureOf(driver.feed({ text: 'two' }));
    await feed(driver, 'six');
    await driver.flush();
    expect(written(driver).join('')).to.equal(outcome === 'no failure' ? 'two\nsix\n' : 'six\n');
  });

  it('leaves a chunk of an unknown version untouched, and reports it', async () => {
    const payload = await leaveChunk();
    edit(`${payload}.journal`, (bytes) => bytes.fill(2, 7, 8));
    const before = contentsOf(folder);
    const driver = await deliver();
    expect(logOf(driver)).to.include(`unknown format version 2 and is left untouched file=${payload}`);
    expect(contentsOf(folder)).to.deep.equal(before);
  });

  for (const [kind, below] of [['short', 'b'], ['long', 'b'.repeat(150)]] /* prettier-ignore */) {
    it(`refuses a second user of a folder with a ${kind} name, until the first has stopped`, async () => {
      folder = path.join(folder, below);
      const first = await startHere();
      expect(await failureOf(startHere())).to.include(`in use by another flt, process ${process.pid}`);
      await first.shutdown();
      expect(await failureOf(startHere())).to.equal('no failure');
    });
  }

  it("respects another process's lock, and not the one that it leaves when killed", async () => {
    const lock = path.join(folder, 'buffer.77-abc.lock');
    const holder = new Child([
      process.execPath,
      '-e',
      'net.createServer().listen(process.argv[1], () => console.error("held"))',
      lock,
    ]);
    await holder.logged('held');
    expect(await failureOf(startHere())).to.include('process 77');
    await holder.kill();
    expect(fs.existsSync(lock)).to.equal(true);
    await startHere();
    expect(fs.existsSync(lock)).to.equal(false);
  });

  it('applies file_permission and dir_permission whatever the umask', async () => {
    const top = folder;
    folder = path.join(top, 'a/b');
    const umask = process.umask(0o077);
    const payload = await leaveChunk('file_permission 0664; dir_permission 0775').finally(() => process.umask(umask));
    const modes = [`${top}/a`, folder, payload, `${payload}.journal`].map((file) => fs.statSync(file).mode & 0o777);
    expect(modes).to.deep.equal([0o775, 0o775, 0o664, 0o664]);
  });

  const places = {
    'path ROOT/app.*.buf': /^app\.c[\da-f]{32}\.buf$/,
    'path ROOT/b; path_suffix .x': /^b\/buffer\.c[\da-f]{32}\.x$/,
    '': /^worker0\/mine\/buffer\/buffer\.c[\da-f]{32}\.log$/,
  };
  for (const [buffer, name] of Object.entries(places)) {
    it(`names its files after ${buffer || 'root_dir and @id'}`, async () => {
      const options = { more: '@id mine', system: { rootDir: folder } };
      await feed(await start(`@type file; ${buffer.replace('ROOT', folder)}`, options), 'a');
      expect(listFiles(folder)[0]).to.match(name);
    });
  }

  it('delivers what was left with another number of workers', async () => {
    await leaveChunk('', { worker: { id: 1, group: [0, 1] } });
    expect(written(await deliver())).to.deep.equal(['one\ntwo\nsix\n']);
    await leaveChunk();
    expect(written(await deliver('', { worker: { id: 0, group: [0, 1] } }))).to.deep.equal(['one\ntwo\nsix\n']);
  });
});
