import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { checkContract, InputDriver } from '@flt/core/test';
import { encodeMsgpack } from '@flt/formats';
import { expect } from 'chai';
import TailInput from '../src/index.js';
import { Logs, MULTILINE, numbered, text } from './support.js';

describe('tail', () => {
  it('keeps the plugin contract', () =>
    checkContract(InputDriver, TailInput, new Logs({ 'app.log': 'a\n' }).settings()));

  for (const [settings, words] of [
    ['enable_watch_timer false\nenable_stat_watcher false', 'cannot both be false'],
    ['glob_policy always', 'path_delimiter'],
    ['glob_policy extended\npath @/{a,b}*', 'braces'],
    ['path_delimiter *', 'must not be'],
    ['path ,', 'names no file'],
    ['from_encoding Klingon', 'unknown encoding'],
    ['path_timezone Nowhere/Land', 'Nowhere/Land'],
    ['<group>\n</group>', 'at least one <rule>'],
    ['<group>\n<rule>\nmatch {"pod":"/a/"}\n</rule>\n</group>', 'pod, which is no named group'],
  ]) {
    it(`refuses ${settings.replaceAll('\n', ' ')}`, async () => {
      const error = await new Logs().driver(settings).catch((error) => error);
      expect(error.name).to.equal('ConfigError');
      expect(error.message).to.include(words);
    });
  }

  it('needs a parser, and takes the flat spelling of one', async () => {
    const error = await new InputDriver(TailInput).configure('tag t\npath a').catch((error) => error);
    expect(error.message).to.include('needs a <parse>');
    expect(await new Logs({ 'app.log': 'x=1\n' }).read(1, 'format /^x=(?<message>.*)$/')).to.eql(['1']);
  });

  it('starts at the end, or at a line that is being written there', async () => {
    const logs = new Logs({ 'app.log': 'old\nhalf a' });
    const d = await logs.driver('read_from_head false');
    await d.run({ expectRecords: 2 }, () => logs.append('app.log', ' line\nnew\n'));
    expect(d.messages).to.eql(['half a line', 'new']);
  });

  for (const settings of ['enable_watch_timer false', 'enable_stat_watcher false', 'open_on_every_update true']) {
    it(`follows writes and a rotation with ${settings}`, async () => {
      const logs = new Logs({ 'app.log': 'a\n' });
      const d = await logs.driver(settings);
      await d.run({ expectRecords: 3 }, async () => {
        await d.got(1);
        logs.append('app.log', 'b\n');
        logs.rename('app.log', 'app.log.1');
        logs.append('app.log', 'c\n');
      });
      expect(d.messages).to.eql(['a', 'b', 'c']);
    });
  }

  it('picks up a named file, and its folder, without waiting for a refresh', async () => {
    const logs = new Logs();
    const d = await logs.driver('path @/later/app.log\nread_from_head false');
    await d.run({ expectRecords: 1 }, () => {
      fs.mkdirSync(logs.at('later'));
      logs.append('later/app.log', 'first\n');
    });
    expect(d.messages).to.eql(['first']);
    expect(d.logs.join()).to.include('no file matches');
  });

  it('sends a bad line to @ERROR and skips a long one, at no cost to the others', async () => {
    const logs = new Logs({ 'app.log': `{"n":1}\n{"n":\n"${'x'.repeat(200_000)}"\n{"n":2,"file":"own"}\n` });
    const d = await logs.driver('max_line_size 1k\npath_key file\n<parse>\n@type json\n</parse>');
    await d.run({ expectRecords: 2 });
    expect(d.records).to.eql([
      { n: 1, file: logs.at('app.log') },
      { n: 2, file: 'own' },
    ]);
    expect(d.errorEvents.map(([, , record]) => record.message)).to.eql(['{"n":']);
    expect(d.counters.dropped).to.eql({ line_too_long: 1 });
  });

  for (const [name, content] of [
    ['not_utf8', Buffer.from('Z\xfcrich\n', 'latin1')],
    ['no_line_feeds', 'one\rtwo\r'],
    ['unfinished_line', 'one\ntwo'],
  ] as const) {
    it(`warns of ${name}`, async () => {
      const d = await new Logs({ 'app.log': content }).driver();
      await d.run();
      expect(d.counters.occurrences[name]).to.equal(1);
    });
  }

  it('does not warn of characters that lie across two reads', async () => {
    const d = await new Logs({ 'app.log': `${'€'.repeat(50_000)}\r\n`.repeat(3) }).driver();
    await d.run({ expectRecords: 3 });
    expect(d.logs.filter((line) => line.startsWith('[warn]'))).to.eql([]);
  });

  it('passes over a pipe, a folder and its own pos_file', async () => {
    const logs = new Logs({ 'state/app.log': 'a\n', 'state/sub/b': 'b\n' });
    execFileSync('mkfifo', [logs.at('state/pipe')]);
    const d = await logs.driver('path @/state/*, @/state/pipe');
    await d.run({ expectRecords: 1 });
    expect(d.messages).to.eql(['a']);
    expect(d.logs.join()).to.include('not a regular file');
  });

  it('gives a small file its turn while a large one is read, and tells of the large one', async () => {
    const logs = new Logs({ 'a.log': `${'x'.repeat(9999)}\n`.repeat(2000), 'b.log': 'small\n' });
    const d = await logs.driver('path @/*.log');
    await d.run({ expectRecords: 2001 }, () => d.logged('caught up with'));
    expect(d.messages.indexOf('small')).to.be.within(0, 12);
    expect(d.logs.join()).to.include('a.log has 19 MiB to read');
  });

  for (const [name, encode] of [
    ['UTF-16LE', (lines) => Buffer.from(lines, 'utf16le')],
    ['UTF-16BE', (lines) => Buffer.from(lines, 'utf16le').swap16()],
    ['UTF-8', (lines) => Buffer.from(lines)],
  ] as const) {
    it(`knows ${name} by its mark, also when it resumes`, async () => {
      const logs = new Logs({ 'app.log': encode('\ufeffĊ਀ one\r\n') });
      expect(await logs.read(1)).to.eql(['Ċ਀ one']);
      logs.append('app.log', encode('två\r\n'));
      expect(await logs.read(1)).to.eql(['två']);
    });
  }

  it('reads a format without lines, and resumes between its values', async () => {
    const second = encodeMsgpack({ message: 'two' });
    const logs = new Logs({ 'app.log': Buffer.concat([encodeMsgpack({ message: 'one' }), second.subarray(0, 4)]) });
    expect(await logs.read(1, 'format msgpack')).to.eql(['one']);
    logs.append('app.log', second.subarray(4));
    expect(await logs.read(1, 'format msgpack')).to.eql(['two']);
  });

  it('keeps the position before an open multiline event', async () => {
    const logs = new Logs({ 'app.log': 'E1\n a\nE2\n b\n' });
    const d = await logs.driver(MULTILINE);
    await d.run(() => d.waitFor(() => logs.positions[0][1] === 6));
    expect(d.messages).to.eql(['E1\n a', 'E2\n b']);
    expect(logs.positions).to.eql([['app.log', 12]]);
  });

  it('simulates lines', async () => {
    const d = await new Logs().driver(`tag t.*\npath /var/log/a.log\n${MULTILINE}`);
    d.instance.simulate(['E1', ' a']);
    expect(d.events.map(([tag, , record]) => [tag, record])).to.eql([['t.var.log.a.log', { message: 'E1\n a' }]]);
  });

  describe('limits', () => {
    it('reads no more than read_bytes_limit_per_second at once, and all in the end', async () => {
      const lines = numbered('line', 20, 10);
      const d = await new Logs({ 'app.log': text(lines) }).driver('read_bytes_limit_per_second 80');
      const release = d.router.pushBack();
      await d.run({ expectRecords: 20 }, async () => {
        await d.got(1);
        expect(d.events).to.have.length(10);
        release();
      });
      expect(d.messages).to.eql(lines);
    });

    it("shares the most specific rule's limit among its files", async () => {
      const names = ['shop_web', 'shop_db', 'shop_cache', 'mute_web', 'other_web'];
      const logs = new Logs(Object.fromEntries(names.map((name) => [`${name}.log`, text(numbered(name, 10))])));
      const rule = (match, limit) => `<rule>\nmatch ${JSON.stringify(match)}\nlimit ${limit}\n</rule>`;
      const d = await logs.driver(`path @/*.log
        <group>
          pattern /(?<space>[a-z]+)_(?<pod>[a-z]+)\\.log$/
          rate_period 1h
          ${rule({ space: '/shop/' }, 4)}
          ${rule({ space: '/shop/', pod: '/web/' }, 7)}
          ${rule({ space: '/mute/' }, 0)}
        </group>`);
      await d.run({ expectRecords: 21 });
      expect(names.map((name) => d.messages.filter((line) => line.startsWith(name)).length)).to.eql([7, 2, 2, 0, 10]);
    });
  });
});
