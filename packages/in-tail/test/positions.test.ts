import fs from 'node:fs';
import { PermanentError } from '@flt/core';
import { expect } from 'chai';
import { readLines } from '../../../test-support/index.js';
import { Logs, numbered, text } from './support.js';

const hex = (value) => value.toString(16).padStart(16, '0');

describe('tail positions', () => {
  it("writes Fluentd's format, and goes on from it", async () => {
    const logs = new Logs({ 'äpp.log': 'one\ntw' });
    expect(await logs.read(1, 'path @/*.log')).to.eql(['one']);
    expect(readLines(logs.at('state/pos'))).to.eql([`${logs.at('äpp.log')}\t${hex(4)}\t${hex(logs.inode('äpp.log'))}`]);
    logs.append('äpp.log', 'o\n');
    expect(await logs.read(1, 'path @/*.log\nread_from_head false')).to.eql(['two']);
  });

  it('reads a pos_file with dead, repeated, stale and broken lines', async () => {
    const logs = new Logs({ 'app.log': 'a\nb\nc\n' });
    const line = (name, position) => `${logs.at(name)}\t${position}\t${hex(logs.inode('app.log'))}`;
    const lines = [line('app.log', 'f'.repeat(16)), line('app.log', hex(2)), 'junk', line('gone.log', hex(2))];
    fs.mkdirSync(logs.at('state'));
    logs.append('state/pos', text([...lines, line('app.log', hex(4))]));
    const d = await logs.driver();
    await d.run({ expectRecords: 1 });
    expect(d.messages).to.eql(['c']);
    expect(d.counters.occurrences.bad_position).to.equal(1);
    expect(readLines(logs.at('state/pos'))).to.eql([line('app.log', hex(6))]);
  });

  it('keeps a name with a tab and a line feed on one line', async () => {
    const logs = new Logs({ 'a\t1\t1\nb.log': 'one\n' });
    await logs.read(1, 'path @/*.log');
    expect(readLines(logs.at('state/pos'))).to.have.length(1);
    logs.append('a\t1\t1\nb.log', 'two\n');
    expect(await logs.read(1, 'path @/*.log')).to.eql(['two']);
  });

  it('fails to start, by name, on a pos_file that cannot be made', async () => {
    const d = await new Logs({ 'app.log': '' }).driver('pos_file @/app.log/pos');
    expect((await d.run().catch((error) => error)).message).to.match(/the pos_file .*app.log\/pos cannot be used/);
  });

  it('reads ahead of commits, and saves a position only after them', async () => {
    const content = text(numbered('line', 30_000));
    const logs = new Logs({ 'app.log': content });
    const d = await logs.driver();
    const release = d.router.holdCommits();
    await d.run(async () => {
      await d.got(30_000);
      expect(logs.positions).to.eql([['app.log', 0]]);
      release();
      await d.waitFor(() => logs.positions[0][1] === content.length);
    });
  });

  it('stops reading while the outputs are full', async () => {
    const logs = new Logs({ 'app.log': `${'x'.repeat(1023)}\n`.repeat(1000) });
    const d = await logs.driver();
    const release = d.router.pushBack();
    await d.run({ expectRecords: 1000 }, async () => {
      await d.got(1);
      logs.rename('app.log', 'app.log.1');
      await d.logged('detected rotation');
      expect(d.events).to.have.length(120);
      release();
    });
    expect(d.events).to.have.length(1000);
  });

  it('reads lines again whose commit failed', async () => {
    const logs = new Logs({ 'app.log': 'a\nb\n' });
    const d = await logs.driver();
    d.router.commitError = new Error('disk full');
    await d.run(async () => {
      await d.logged('will be read again');
      expect(logs.positions).to.eql([['app.log', 0]]);
      d.events.length = 0;
      d.router.commitError = undefined;
      await d.waitFor(() => logs.positions[0][1] === 4);
    });
    expect(d.messages).to.eql(['a', 'b']);
  });

  it('goes on after a permanent failure', async () => {
    const logs = new Logs({ 'app.log': 'a\n' });
    const d = await logs.driver();
    d.router.commitError = new PermanentError('never');
    await d.run(() => d.waitFor(() => logs.positions[0][1] === 2));
    expect(d.messages).to.eql(['a']);
  });

  it('compacts, and goes on saving afterwards', async () => {
    const logs = new Logs({ 'a.log': 'a\n', 'b.log': 'b\n' });
    const d = await logs.driver('path @/*.log\nrotate_wait 0\npos_file_compaction_interval 0.1');
    await d.run({ expectRecords: 3 }, async () => {
      await d.got(2);
      fs.rmSync(logs.at('a.log'));
      await d.waitFor(() => readLines(logs.at('state/pos')).length === 1);
      logs.append('b.log', 'c\n');
    });
    expect(logs.positions).to.eql([['b.log', 4]]);
  });
});
