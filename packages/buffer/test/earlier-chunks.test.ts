import fs from 'node:fs';
import { EventTime } from '@flt/core';
import { encodeMsgpack } from '@flt/formats';
import { expect } from 'chai';
import { listFiles, tempFolder } from '../../../test-support/index.js';
import { contentsOf, EventSink, eventsOf, logOf, payloadsIn, Sink, start, stopAll, written } from './sink.js';

function copyOf(relative) {
  const folder = tempFolder();
  fs.cpSync(new URL(relative, import.meta.url), folder, { recursive: true });
  return folder;
}

/** Runs a buffer on the folder until it is empty. Each chunk's note and events are collected too. */
async function deliver(folder, holdsEvents = false) {
  const [notes, events] = [[], []];
  class Reader extends (holdsEvents ? EventSink : Sink) {
    async write(chunk) {
      notes.push(chunk.note);
      if (holdsEvents) events.push(...(await eventsOf(chunk)));
    }
  }
  const driver = await start(`@type file; path ${folder}`, { plugin: Reader });
  await driver.flush();
  await driver.shutdown();
  return { driver, notes, events };
}

describe('buffer files of version 1', () => {
  afterEach(stopAll);
  const fixture = (name) => copyOf(`../../../test-fixtures/buffer-v1/${name}`);
  const keys = { tag: 'app.web', time: 1_709_632_800, fields: { host: 'a' } };

  for (const name of ['plain', 'gzip']) {
    it(`are delivered: ${name}`, async () => {
      const folder = fixture(name);
      const { driver } = await deliver(folder);
      expect(written(driver)).to.deep.equal(['one\ntwö\nthree\n']);
      expect(driver.written[0]).to.deep.include({ keys, eventCount: 3 });
      expect(listFiles(folder)).to.deep.equal([]);
    });
  }

  it('are delivered: stored events', async () => {
    const { events } = await deliver(fixture('events'), true);
    const eventOf = (text) => ['app.web', 1_709_632_801, 123_456_789, { text, host: 'a', big: 2n ** 62n }];
    expect(events).to.deep.equal(['one', 'twö', 'three'].map(eventOf));
  });

  it('are delivered with the later of two notes', async () => {
    const { driver, notes } = await deliver(fixture('noted'));
    expect(written(driver)).to.deep.equal(['one\ntwö\nthree\n']);
    expect(notes).to.deep.equal([{ step: 2, name: 'second' }]);
  });
});

// Fluentd 1.19.3 wrote these, from its sample input into a file output with <buffer tag,time,host>.
describe('chunks that Fluentd left', () => {
  afterEach(stopAll);
  const lines = () => fs.readFileSync(payloadsIn(copyOf('fluentd-chunks/plain'))[0], 'utf8').split(/(?<=\n)/);

  for (const name of ['plain', 'gzip']) {
    it(`are delivered with their keys and ids: ${name}`, async () => {
      const folder = copyOf(`fluentd-chunks/${name}`);
      const [payload] = payloadsIn(folder);
      const { driver } = await deliver(folder);
      expect(written(driver)).to.deep.equal([lines().join('')]);
      const keys = { tag: 'app.web', time: 1_797_811_200, fields: { host: 'a' } };
      expect(driver.written[0]).to.deep.include({ keys, eventCount: 6 });
      expect(payload).to.include(driver.written[0].id);
      expect(listFiles(folder)).to.deep.equal([]);
    });
  }

  it('lose only their zeroed and cut-off lines', async () => {
    const folder = copyOf('fluentd-chunks/plain');
    const [payload] = payloadsIn(folder);
    fs.writeFileSync(payload, fs.readFileSync(payload).fill(0, 5, 20).subarray(0, -5));
    expect(written((await deliver(folder)).driver)).to.deep.equal([lines().slice(1, 5).join('')]);
  });

  it('give their events to an output that keeps events', async () => {
    const folder = copyOf('fluentd-chunks/plain');
    const entries = [[new EventTime(5, 6), { n: 1 }], [7, { n: 2 }]]; // prettier-ignore
    fs.writeFileSync(payloadsIn(folder)[0], Buffer.concat(entries.map((entry) => encodeMsgpack(entry))));
    expect((await deliver(folder, true)).events).to.deep.equal([
      ['app.web', 5, 6, { n: 1 }],
      ['app.web', 7, 0, { n: 2 }],
    ]);
  });

  const unreadable = {
    'without their .meta file': ['plain', (payload) => fs.rmSync(`${payload}.meta`)],
    'with a zeroed .meta file': ['plain', (payload) => fs.writeFileSync(`${payload}.meta`, Buffer.alloc(93))],
    'with gzip that is cut off': ['gzip', (payload) => fs.truncateSync(payload, 150)],
  };
  for (const [name, [kind, harm]] of Object.entries(unreadable)) {
    it(`stay as they are, and are named, ${name}`, async () => {
      const folder = copyOf(`fluentd-chunks/${kind}`);
      const [payload] = payloadsIn(folder);
      harm(payload);
      const before = contentsOf(folder);
      expect(logOf((await deliver(folder)).driver)).to.include(payload);
      expect(contentsOf(folder)).to.deep.equal(before);
    });
  }

  it('are named if they are those of a file_single buffer', async () => {
    const [folder, name] = [tempFolder(), `fsb.app.b${'5'.repeat(32)}.buf`];
    fs.writeFileSync(`${folder}/${name}`, 'a\n');
    expect(logOf((await deliver(folder)).driver)).to.include(name);
  });
});
