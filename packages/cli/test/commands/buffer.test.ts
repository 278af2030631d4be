import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, freePort, listFiles, sendEvents, tempFolder } from '../../../../test-support/index.js';

const CORE = new URL('../../../core/dist/index.js', import.meta.url).href;
const BUFFER = new URL('../../../buffer/dist/index.js', import.meta.url).href;
/** An output that keeps events, and refuses them for good until the file `open` exists. */
const PLUGINS = {
  'plugins/out_gated.mjs': `
    import fs from 'node:fs';
    import { PermanentError } from '${CORE}';
    import { BufferedOutput } from '${BUFFER}';
    export default class extends BufferedOutput {
      async write(chunk) {
        if (!fs.existsSync('open')) throw new PermanentError('closed');
        for await (const [tag, , record] of chunk.events()) fs.appendFileSync('got', tag + ' ' + record.n + '\\n');
      }
    }`,
};

async function startCollector(output, folder = tempFolder()) {
  const port = await freePort();
  const config = `<source>\n@type forward\nbind 127.0.0.1\nport ${port}\n</source>\n<match **>\n${output}\n</match>`;
  const options = { folder, files: PLUGINS, args: ['-p', 'plugins'], env: { TMPDIR: folder } };
  return { port, folder, flt: await Flt.start(config, options) };
}

const buffer = (folder, ...args) => Flt.run(['buffer', ...args], { folder });
const jsonLines = ({ stdout }) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

describe('flt buffer', () => {
  describe('on the compressed chunks of a running collector', () => {
    let folder, flt, chunks;
    before(async () => {
      let port;
      ({ port, folder, flt } = await startCollector(
        '@type gated\n<buffer tag>\n@type file\npath buf\ncompress gzip\nflush_interval 1h\n</buffer>',
      ));
      await sendEvents(port, 'first', [{ n: 1 }, { n: 2 }], { time: 1709632800 });
      await sendEvents(port, 'second\x1b', [{ n: '\x9b' }]);
      chunks = jsonLines(await buffer(folder, 'list', 'buf', '--json'));
    });
    after(() => flt.stop());

    it('lists them as JSON', () => {
      expect(chunks.map(({ state, events, compression, keys }) => [state, events, compression, keys])).to.deep.equal([
        ['open', 2, 'gzip', { tag: 'first' }],
        ['open', 1, 'gzip', { tag: 'second\x1b' }],
      ]);
    });

    it('lists them as a table', async () => {
      const { stdout } = await buffer(folder, 'list', 'buf');
      expect(stdout).to.match(new RegExp(`^${chunks[0].id} +open +2 .* tag=first$`, 'm'));
      expect(stdout).to.include('tag=second\\u001b\n2 chunks, 3 events\n');
    });

    it('prints their events', async () => {
      const printed = await buffer(folder, 'cat', 'buf');
      expect(printed.stdout).to.match(/^[ -~\n]+$/);
      expect(jsonLines(printed).map(({ record }) => record.n)).to.deep.equal([1, 2, '\x9b']);
      expect(jsonLines(printed)[0]).to.deep.equal({
        time: '2024-03-05T10:00:00.000000000Z',
        tag: 'first',
        record: { n: 1 },
      });
    });

    it('chooses one by the start of its id', async () => {
      expect(jsonLines(await buffer(folder, 'cat', 'buf', chunks[1].id.slice(0, 20)))).to.have.length(1);
    });

    for (const [what, argsOf, message] of [
      ['an id of several', () => ['cat', 'buf', chunks[0].id[0]], '2 chunks have an id that begins with'],
      ['an unknown id', () => ['list', 'buf', 'fff'], 'there is no chunk fff in buf'],
      ['a missing folder', () => ['list', 'bfu'], 'there is no folder bfu'],
      ['to retry a live chunk', () => ['retry', 'buf', chunks[0].id], 'it is still in its buffer'],
      ['to retry nothing', () => ['retry', 'buf'], 'there is no chunk in a backup folder'],
    ]) {
      it(`refuses ${what}`, async () => {
        const refused = await buffer(folder, ...argsOf());
        expect(refused.status).to.equal(1);
        expect(refused.stderr).to.include(message);
      });
    }
  });

  it('prints formatted bytes exactly, passes over damaged chunks, and changes nothing', async () => {
    const { port, folder, flt } = await startCollector(
      '@type file\npath out/${tag}\n<format>\n@type single_value\n</format>\n<buffer tag>\npath buf\nflush_interval 1h\n</buffer>',
    );
    for (const tag of ['a', 'b', 'c']) await sendEvents(port, tag, [{ message: `${tag}\x1b` }]);
    await flt.kill();
    const [a, b] = jsonLines(await buffer(folder, 'list', 'buf', '--json')).map(({ file }) => path.join(folder, file));
    fs.writeFileSync(a, 'XXX');
    fs.writeFileSync(`${b}.journal`, '');
    const contents = () =>
      listFiles(folder)
        .filter((name) => name.includes('.log'))
        .map((name) => fs.readFileSync(path.join(folder, name)));
    const before = contents();

    const printed = await buffer(folder, 'cat', 'buf');
    expect(printed.stdout).to.equal('c\x1b\n');
    expect(printed.stderr)
      .to.include(`${path.basename(a)}: left out 1 event whose bytes are damaged`)
      .and.include('its journal is damaged');
    expect(printed.status).to.equal(1);
    expect(contents()).to.deep.equal(before);
  });

  for (const [what, output, settings] of [
    ['compressed events', '@type gated', 'compress gzip'],
    ['formatted bytes', '@type file\npath out/${tag}', ''],
  ]) {
    it(`prints every intact append of a damaged chunk of ${what}`, async () => {
      const { port, folder, flt } = await startCollector(
        `${output}\n<buffer tag>\n@type file\npath buf\nflush_interval 1h\n${settings}\n</buffer>`,
      );
      for (const n of [1, 2, 3, 4]) await sendEvents(port, 'a', [{ n }]);
      await flt.kill();
      const file = path.join(folder, jsonLines(await buffer(folder, 'list', 'buf', '--json'))[0].file);
      const flipByte = (name, at) => {
        const bytes = fs.readFileSync(name);
        bytes[at < 0 ? bytes.length + at : at] ^= 0xff;
        fs.writeFileSync(name, bytes);
      };
      const cat = async () => {
        const { status, stdout, stderr } = await buffer(folder, 'cat', 'buf');
        return [
          status,
          stdout.match(/(?<="n":)\d/g).join(''),
          stderr.replace(/^.*: /, '').replace(/\d+ bytes/, 'N bytes'),
        ];
      };
      // An entry has 28 bytes, so this is in the third of the four.
      flipByte(`${file}.journal`, -40);
      expect(await cat()).to.deep.equal([1, '124', 'left out N bytes that its journal does not list\n']);
      flipByte(file, 0);
      expect(await cat()).to.deep.equal([1, '24', 'left out 1 event whose bytes are damaged\n']);
    });
  }

  for (const [what, output] of [
    ['events', '@type gated'],
    ['formatted bytes', '@type file\npath out/${tag}'],
  ]) {
    it(`prints a chunk of ${what} that grows meanwhile as it was listed`, async () => {
      const { port, folder, flt } = await startCollector(
        `${output}\n<buffer tag>\n@type file\npath buf\nflush_interval 1h\n</buffer>`,
      );
      await sendEvents(port, 'large', [{ text: 'x'.repeat(2 ** 21) }]);
      await sendEvents(port, 'growing', [{ n: 1 }]);
      const cat = new Flt({ folder, args: ['buffer', 'cat', 'buf'] });
      // The full pipe holds it in the first chunk, after it has listed both.
      cat.process.stdout.once('data', () => cat.process.stdout.pause());
      await once(cat.process.stdout, 'pause');
      await sendEvents(port, 'growing', [{ n: 2 }]);
      cat.process.stdout.resume();
      expect([await cat.exited(), cat.stderr]).to.deep.equal([0, '']);
      expect(cat.stdout.match(/"n":\d/g)).to.deep.equal(['"n":1']);
      await flt.kill();
    });
  }

  for (const [kind, settings, pickUp] of [
    ['file', '@type file\npath buf', 'by itself'],
    ['file', '@type file\npath buf\ncompress gzip', 'at its next start'],
    ['memory', '@type memory', 'at SIGUSR1'],
    ['memory', '@type memory', 'at its next start'],
  ]) {
    it(`hands back a chosen chunk of a ${kind} buffer, which the collector picks up ${pickUp}`, async () => {
      const output = `@type gated\n<buffer tag>\n${settings}\nflush_mode immediate\n</buffer>`;
      const started = await startCollector(output);
      const { port, folder } = started;
      let { flt } = started;
      await sendEvents(port, 'a', [{ n: 1 }, { n: 2 }]);
      await sendEvents(port, 'b', [{ n: 3 }]);
      await flt.logged('flt buffer retry');
      const [, backup] = /flt buffer retry ([^"\\]+)/.exec(flt.stderr);
      const journals = () => listFiles(backup).filter((name) => name.endsWith('.journal'));
      await flt.until('two chunks in the backup folder', () => journals().length === 2);
      const { id } = jsonLines(await buffer(folder, 'list', backup, '--json')).find(({ keys }) => keys.tag === 'a');

      fs.writeFileSync(path.join(folder, 'open'), '');
      if (pickUp === 'at its next start') await flt.stop();
      const retried = await buffer(folder, 'retry', backup, id);
      expect(retried.stdout).to.include('Handed back 1 chunk.');
      if (pickUp === 'at its next start') ({ flt } = await startCollector(output, folder));
      if (pickUp === 'at SIGUSR1') flt.signal('SIGUSR1');
      await flt.until('the chunk to be delivered', () => flt.lines('got').length >= 2 && journals().length === 1);
      expect(await flt.stop()).to.equal(0);

      expect(flt.lines('got')).to.deep.equal(['a 1', 'a 2']);
      const left = jsonLines(await buffer(folder, 'list', backup, '--json'));
      expect(left.map(({ state, keys }) => [state, keys.tag])).to.deep.equal([['backup', 'b']]);
    });
  }
});
