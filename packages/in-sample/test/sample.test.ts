import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputDriver, checkContract } from '@flt/core/test';
import { expect } from 'chai';
import { tempFolder, writeFiles } from '../../../test-support/index.js';
import SampleInput from '../src/index.js';

const configure = (text, options) => new InputDriver(SampleInput, options).configure(`tag t\n${text}`);

async function collect(text, expectRecords, options) {
  const driver = await configure(text, options);
  await driver.run({ expectRecords });
  return driver;
}

describe('the sample input', () => {
  it('keeps the plugin contract', () => checkContract(InputDriver, SampleInput, 'tag t'));

  it('cycles through its samples and numbers them, each in a record of its own', async () => {
    const { records } = await collect('rate 100\nauto_increment_key n\ndummy [{"a":{}},{"b":9007199254740993}]', 3);
    expect(records.slice(0, 3)).to.eql([
      { a: {}, n: 0 },
      { b: 9007199254740993n, n: 1 },
      { a: {}, n: 2 },
    ]);
    expect(records[0].a).not.to.equal(records[2].a);
  });

  it('emits streams of the given size', async () => {
    const driver = await collect('rate 50\nsize 4', 8);
    expect(driver.events.length).to.equal(driver.router.emitCount * 4);
    expect(driver.events[0][0]).to.equal('t');
  });

  it('never runs ahead of its rate', async () => {
    const start = performance.now();
    const { events } = await collect('rate 20000', 5000);
    expect(events.length).to.be.at.most((performance.now() - start) * 20 + 1);
  });

  it('waits while the outputs are full', async () => {
    const driver = await configure('rate 1000');
    const release = driver.router.pushBack();
    await driver.run(async () => {
      await driver.waitFor(() => driver.events.length > 0);
      const held = driver.events.length;
      await sleep(300);
      expect(driver.events).to.have.length(held);
      release();
      await driver.waitFor(() => driver.events.length > held);
    });
  });

  it('goes on counting after a restart', async () => {
    const rootDir = tempFolder();
    const text = '@id ticks\nrate 100\nauto_increment_key n';
    const last = (await collect(text, 3, { system: { rootDir } })).records.at(-1).n;
    const stored = readFileSync(join(rootDir, 'worker0/ticks/storage.json'), 'utf8');
    expect(JSON.parse(stored)).to.eql({ auto_increment_value: last });
    expect((await collect(text, 1, { system: { rootDir } })).records[0].n).to.equal(last + 1);
  });

  it("reads Fluentd's storage file, and names one that is damaged", async () => {
    const folder = tempFolder();
    writeFiles(folder, { 'good.json': '{"dummy_index":0,"auto_increment_value":41}', 'bad.json': '[' });
    const text = (name) => `auto_increment_key n\n<storage>\npath ${join(folder, name)}\n</storage>`;
    const driver = await collect(text('good.json'), 1);
    expect(driver.records[0].n).to.equal(42);
    expect(driver.instance.multiWorkersReady()).to.equal(false);
    expect(await collect(text('bad.json'), 1).catch(String)).to.match(/cannot read the storage file .*bad\.json/);
  });

  it('refuses samples that are not records, and persistence with no place', async () => {
    for (const sample of ['[]', '[{"a":1},2]', '5']) {
      expect(await configure(`sample ${sample}`).catch(String)).to.include('must be a JSON object');
    }
    expect(await configure('<storage>\npersistent\n</storage>').catch(String)).to.include('needs a path');
  });
});
