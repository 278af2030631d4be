import { crc32, gunzipSync } from 'node:zlib';
import { OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { Random } from '../../../tools/crash-test/random.js';
import FileOutput from '../src/index.js';
import { ForgetfulDisk, ROOT } from './model/forgetful-disk.js';
import { FATES } from './model/nodes.js';

const SEEDS = Number(process.env.FLT_MODEL_SEEDS ?? 8);
const CRASHES = 4;
const OUT = `${ROOT}/logs/out`;
const lineOf = (id) => JSON.stringify({ id, text: 'é'.repeat(id % 7) });
const turn = () => new Promise(setImmediate);

/** The chunks and bytes that the journals on the disk list, read as docs/delivery.md describes them. */
function liveChunks(disk, folder) {
  const live = { chunks: 0, bytes: 0 };
  for (const [name, journal] of disk.filesIn(folder)) {
    if (!name.endsWith('.journal') || journal.includes('"done":true}')) continue;
    live.chunks++;
    for (let at = 16 + journal.readUInt32BE(8) + 2 * 1536; at + 28 <= journal.length; at += 28) {
      const isWhole = crc32(journal.subarray(at, at + 24)) === journal.readUInt32BE(at + 24);
      if (isWhole) live.bytes += journal.readUInt32BE(at + 8);
    }
  }
  return live;
}

/** One machine through several crashes. */
class History {
  readonly acknowledged = new Set<number>();
  readonly breaches = new Set<string>();
  sent = 0;

  constructor(
    readonly setup,
    readonly random,
    public disk = new ForgetfulDisk(random.fork()),
  ) {}

  /** Feeds events until the step at which the machine crashes. What the old process does after that is not kept. */
  async liveAndCrash(steps, kind) {
    const { disk, random } = this;
    const fate = FATES[kind]?.(random.fork());
    disk.onStep = () => {
      if (--steps === 0) this.disk = disk.crash(fate);
    };
    await this.#run(disk, async (drivers) => {
      while (this.disk === disk) {
        const driver = random.pick(drivers);
        const ids = Array.from({ length: 1 + random.below(3) }, () => this.sent++);
        const commits = ids.map((id) => driver.feed(`t${id % 2}`, JSON.parse(lineOf(id))));
        const acknowledged = Promise.all(commits).then(
          () => this.disk === disk && ids.forEach((id) => this.acknowledged.add(id)),
          (error) => this.disk === disk && this.breaches.add(`a commit failed: ${error.message}`),
        );
        if (this.setup.fills && random.below(this.setup.fills.oneIn) === 0)
          disk.fullFolder = `${ROOT}/${this.setup.fills.folder}`;
        if (random.below(4) === 0) void driver.flush();
        await Promise.all([random.below(3) && acknowledged, turn()]);
      }
      disk.fullFolder = undefined;
    });
  }

  async recover(beforeFlush?) {
    await this.#run(this.disk, async (drivers) => {
      await beforeFlush?.(drivers);
      await Promise.all(drivers.map((driver) => driver.flush()));
    });
    const delivered = new Set();
    // A power cut can bring back the hidden name under which a new file was written.
    for (const [name, bytes] of [...this.disk.filesIn(OUT)].filter(([name]) => !name.startsWith('.'))) {
      let lines;
      try {
        lines = (name.endsWith('.gz') && bytes.length ? gunzipSync(bytes) : bytes).toString().split('\n');
      } catch {
        lines = ['not gzip'];
      }
      if (lines.pop() !== '') this.breaches.add('garbled');
      for (const line of lines) {
        const id = Number(/\d+/.exec(line));
        if (line !== lineOf(id)) this.breaches.add('garbled');
        else if (delivered.has(id)) this.breaches.add('repeated');
        else delivered.add(id);
      }
    }
    if ([...this.acknowledged].some((id) => !delivered.has(id))) this.breaches.add('lost');
  }

  #run(disk, body) {
    const { output = '', buffer = '', outputs = 1, workers = 1 } = this.setup;
    const folders = Array.from({ length: outputs }, (_, index) => `${ROOT}/buffers/${index}`);
    const configure = (folder) =>
      new OutputDriver(FileOutput, { system: { workers } }).configure(`
        path ${OUT}/${output.includes('append') ? 'all' : '${tag}'}
        ${output}
        format json
        <buffer ${output.includes('append') ? '[]' : 'tag'}>
          path ${folder}
          chunk_limit_records 5
          flush_thread_count 2
          retry_wait 0
          ${buffer}
        </buffer>`);
    return disk.mounted(async () => {
      const drivers = await Promise.all(folders.map(configure));
      try {
        await Promise.all(drivers.map((driver) => driver.start()));
        disk.onRest = () => drivers.forEach((driver, index) => this.#checkAccounts(driver, disk, folders[index]));
        await body(drivers);
      } finally {
        disk.onRest = () => {};
        await Promise.all(drivers.map((driver) => driver.shutdown()));
      }
      const errors = drivers.flatMap((driver) => driver.writeErrors).filter(({ code }) => code !== 'ENOSPC');
      for (const error of errors) this.breaches.add(`a write failed: ${error.message}`);
      if (disk.openFiles) this.breaches.add('descriptors were left open');
    });
  }

  #checkAccounts(driver, disk, folder) {
    if (driver.instance.config.buffer['@type'] === 'memory') return;
    const { stagedChunks, queuedChunks, stagedBytes, queuedBytes } = driver.intake.status();
    const counted = JSON.stringify({ chunks: stagedChunks + queuedChunks, bytes: stagedBytes + queuedBytes });
    const live = JSON.stringify(liveChunks(disk, folder));
    if (counted !== live) this.breaches.add(`counted ${counted}, but the disk has ${live}`);
  }
}

async function play(setup, seeds = SEEDS) {
  const breaches = [];
  let acknowledged = 0;
  for (let seed = 1; seed <= seeds; seed++) {
    const random = new Random(seed);
    const history = new History(setup, random.fork());
    const kinds = setup.killsOnly ? ['kill'] : ['kill', ...Object.keys(FATES), 'anything may survive'];
    for (let crash = 0; crash < CRASHES; crash++) {
      await history.liveAndCrash(1 + random.below(random.pick([20, 120, 120])), random.pick(kinds));
    }
    await history.recover();
    acknowledged += history.acknowledged.size;
    breaches.push(...[...history.breaches].map((breach) => `seed ${seed}: ${breach}`));
  }
  expect(acknowledged).to.be.above(seeds);
  return breaches;
}

describe('power cuts and kills at any step, on a disk that forgets what was not synced', function () {
  this.timeout(SEEDS * 10_000);
  const fullOutput = { folder: 'logs', oneIn: 2 };
  const setups = {
    'new files': {},
    'new gzip files from a gzip buffer': { output: 'compress gzip', buffer: 'compress gzip' },
    'new files on a disk that fills': { fills: fullOutput },
    append: { output: 'append true' },
    'append with gzip': { output: 'append true\ncompress gzip' },
    'append on a disk that fills': { output: 'append true', fills: fullOutput },
    'append from a buffer whose disk fills': { output: 'append true', fills: { folder: 'buffers', oneIn: 25 } },
    'two outputs that append to one file, kills only': { output: 'append true', outputs: 2, killsOnly: true },
    'two workers that append to one file': { output: 'append true', outputs: 2, workers: 2, fills: fullOutput },
  };
  for (const [name, setup] of Object.entries(setups)) {
    it(`deliver each acknowledged event once, and keep the sizes true: ${name}`, async () => {
      expect(await play(setup)).to.deep.equal([]);
    });
  }

  it('lose nothing to a power cut that follows a kill at any of the first steps', async () => {
    for (let step = 1; step <= 50; step++) {
      const history = new History({ output: 'append true' }, new Random(1));
      await history.liveAndCrash(step, 'kill');
      await history.liveAndCrash(100, 'nothing survives');
      await history.recover();
      expect([...history.breaches], `killed at step ${step}`).to.deep.equal([]);
    }
  });

  it('cost a memory buffer its events, but leave no half line in a file that is appended to again', async () => {
    const setup = { output: 'append true', buffer: '@type memory' };
    for (let step = 1; step <= 20; step++) {
      const history = new History(setup, new Random(step));
      await history.liveAndCrash(step, 'kill');
      await history.recover(async ([driver]) => driver.feed('t', JSON.parse(lineOf(history.sent++))));
      history.breaches.delete('lost');
      expect([...history.breaches], `killed at step ${step}`).to.deep.equal([]);
    }
  });

  it('are seen to lose acknowledged events with fsync false', async () => {
    expect((await play({ output: 'append true', buffer: 'fsync false' }, 5)).join('\n')).to.include('lost');
  });
});
