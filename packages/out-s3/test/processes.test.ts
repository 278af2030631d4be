import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { Flt, freePort, sendEvent, sendEvents } from '../../../test-support/index.js';
import { aws, numbered, storedLines, TIME, useLocalAws } from './support.js';

const configuration = (port: number, { settings = '', buffer = '' } = {}) => `
<source>
  @type forward
  bind 127.0.0.1
  port ${port}
</source>
<match app>
  @type s3
  ${aws.settings}
  path shared/
  format single_value
  ${settings}
  <buffer time>
    @type file
    path buffer
    flush_mode immediate
    flush_at_shutdown true
    ${buffer}
  </buffer>
</match>`;

const send = (port: number, message: string) => sendEvent(port, 'app', { message }, { time: TIME });
const never = new Promise<void>(() => {});

describe('out_s3 in real processes', function () {
  this.timeout(90_000);
  useLocalAws();

  it('loses and overwrites nothing when two write one prefix', async () => {
    const ports = [await freePort(), await freePort()];
    const buffer = 'chunk_limit_records 1\nflush_thread_count 2';
    const writers = await Promise.all(ports.map((port) => Flt.start(configuration(port, { buffer }))));
    // The first uploads wait for each other, so that the two are sure to want the same key.
    const ownKeyPuts = () => aws.requestsOf('PutObject').filter(({ key }) => key.endsWith('_0.gz'));
    aws.intercept = async ({ operation }) => {
      if (operation === 'PutObject') await writers[0].until('both to upload', () => ownKeyPuts().length >= 2);
    };
    const sent = ports.map((port) => numbered(10, `${port}-`));
    const records = (messages: string[]) => messages.map((message) => ({ message }));
    await Promise.all(ports.map((port, at) => sendEvents(port, 'app', records(sent[at]), { time: TIME })));
    await writers[0].until('all objects', async () => (await aws.keys()).length >= 20);
    expect(await Promise.all(writers.map((flt) => flt.stop()))).to.deep.equal([0, 0]);
    expect(await storedLines()).to.have.members(sent.flat());
    expect(ownKeyPuts().map(({ status }) => status)).to.have.members([200, 412]);
  });

  it('keeps its workers apart on a store that passes over conditional puts', async () => {
    const ports = [await freePort(), await freePort()];
    const sections = ports.map(
      (port, id) => `<worker ${id}>${configuration(port).replace('path buffer', `path buffer${id}`)}\n</worker>`,
    );
    const flt = await Flt.start(['<system>\nworkers 2\n</system>', ...sections].join('\n'));
    aws.intercept = async ({ operation, headers }) => {
      delete headers['if-none-match'];
      if (operation === 'PutObject') await flt.until('both to upload', () => aws.requestsOf('PutObject').length >= 2);
    };
    await Promise.all(ports.map((port, id) => send(port, `worker ${id}`)));
    expect(await flt.stop()).to.equal(0);
    expect(await aws.objects()).to.deep.equal({
      'shared/20240305_0.gz': 'worker 0\n',
      'shared/20240305_1.gz': 'worker 1\n',
    });
  });

  for (const isStored of [false, true]) {
    it(`makes one object after a kill ${isStored ? 'after' : 'before'} the store took the upload`, async () => {
      const port = await freePort();
      let isReached = false;
      aws.intercept = async (exchange) => {
        if (exchange.operation !== 'PutObject') return;
        if (isStored) await exchange.pass();
        isReached = true;
        await never;
      };
      const first = await Flt.start(configuration(port));
      await send(port, 'a');
      await first.until('the upload', () => isReached);
      await first.kill();

      aws.intercept = undefined;
      const second = await Flt.start(configuration(port), { folder: first.folder });
      await send(port, 'b');
      expect(await second.stop()).to.equal(0);
      expect(await aws.objects()).to.deep.equal({ 'shared/20240305_0.gz': 'a\n', 'shared/20240305_1.gz': 'b\n' });
    });
  }

  it('clears away the parts of a killed upload, and makes the object whole', async () => {
    const port = await freePort();
    const message = randomBytes(9 * 2 ** 19).toString('hex');
    const text = configuration(port, { settings: 'store_as text' });
    aws.intercept = ({ url }) => (url.searchParams.get('partNumber') === '2' ? never : undefined);
    const first = await Flt.start(text);
    await send(port, message);
    await first.until('the second part', () => aws.requestsOf('UploadPart').length === 2);
    await first.kill();

    aws.intercept = undefined;
    const second = await Flt.start(text, { folder: first.folder });
    await second.until('the object', async () => (await aws.keys()).length > 0);
    expect(await second.stop()).to.equal(0);
    expect(await aws.keys()).to.deep.equal(['shared/20240305_0.txt']);
    expect(String(await aws.get('shared/20240305_0.txt')) === `${message}\n`).to.equal(true);
    const idOf = (operation: string) => aws.requestsOf(operation)[0].url.searchParams.get('uploadId');
    expect(idOf('AbortMultipartUpload')).to.equal(idOf('UploadPart'));
  });

  it('finds a compressor in a plugin folder', async () => {
    const port = await freePort();
    const plugin = `import { Compressor } from ${JSON.stringify(new URL('../../aws/dist/index.js', import.meta.url))};
      export default class extends Compressor {
        extension = 'loud';
        contentType = 'text/plain';
        async *compress(chunk) {
          for await (const block of chunk.stream()) yield Buffer.from(String(block).toUpperCase());
        }
      }`;
    const options = { files: { 'plugins/compressor_loud.mjs': plugin }, args: ['-p', 'plugins'] };
    const flt = await Flt.start(configuration(port, { settings: 'store_as loud' }), options);
    await send(port, 'hello');
    await flt.stop();
    expect(await aws.objects()).to.deep.equal({ 'shared/20240305_0.loud': 'HELLO\n' });
  });
});
