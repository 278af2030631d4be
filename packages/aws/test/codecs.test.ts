import { fileURLToPath } from 'node:url';
import { createGzip, gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { Child, tempFolder } from '../../../test-support/index.js';
import { throughCommand, throughStream } from '../src/index.js';
import { splitWords } from '../src/words.js';
import { blocks, codecs, failureOf, gather, TEXT, useCleanEnvironment } from './support.js';

async function* failing() {
  yield Buffer.from('some');
  throw new Error('the disk is gone');
}

describe('compressors and extractors', () => {
  useCleanEnvironment();

  for (const storeAs of ['gzip', 'gzip_command']) {
    it(`${storeAs} makes gzip`, async () => {
      expect(gunzipSync(await (await codecs(storeAs)).compress(TEXT)).equals(TEXT)).to.equal(true);
    });
  }

  it('reads all members of a gzip, wherever the blocks end', async () => {
    const { extract } = await codecs('gzip');
    const members = fc.array(fc.string(), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(members, fc.integer({ min: 1, max: 40 }), async (texts, size) => {
      const archive = Buffer.concat(texts.map((text) => gzipSync(text)));
      expect(String(await extract(archive, size))).to.equal(texts.join(''));
      expect(await failureOf(extract(archive.subarray(0, -1), size))).to.equal('unexpected end of file');
    });
    await fc.assert(property, { seed: 7, numRuns: 40 });
  });

  it('falls back to the built-in gzip when the command fails', async () => {
    const { compress, driver } = await codecs('gzip_command', 'command_parameter --no-such-option');
    expect(gunzipSync(await compress(TEXT)).equals(TEXT)).to.equal(true);
    expect(driver.logs.join()).to.include('no-such-option');
  });

  for (const [storeAs, program] of Object.entries({ lzo: 'lzop', lzma2: 'xz', zstd: 'zstd', gzip_command: 'gzip' })) {
    it(`reports a missing ${program} before the start`, async () => {
      process.env.PATH = tempFolder();
      expect(await failureOf(codecs(storeAs))).to.include(`store_as ${storeAs} needs the command ${program}`);
    });
  }

  it("passes a source's error on, and never a shortened result", async () => {
    expect(await failureOf(gather(throughStream(failing(), createGzip())))).to.equal('the disk is gone');
    expect(await failureOf(gather(throughCommand(failing(), ['cat'])))).to.equal('the disk is gone');
  });

  for (const [command, message] of [
    [['sh', '-c', 'echo no room >&2; exit 3'], 'sh failed with status 3: no room'],
    [['sh', '-c', 'kill $$'], 'sh was ended by SIGTERM'],
    [['true'], 'true ended before it had read all of its input'],
    [['no-such-program'], 'ENOENT'],
  ] as const) {
    it(`fails with "${message}"`, async () => {
      expect(await failureOf(gather(throughCommand(blocks(TEXT), command)))).to.include(message);
    });
  }

  it('ends a command when the signal aborts', async () => {
    const stop = new AbortController();
    const result = failureOf(gather(throughCommand(blocks(TEXT), ['sleep', '600'], stop.signal)));
    stop.abort();
    expect(await result).to.include('aborted');
  });

  it('splits words as a shell does', () => {
    expect(splitWords(String.raw` -a 'b c'd "e\"f" g\ h '' $HOME;`)).to.deep.equal([
      '-a',
      'b cd',
      'e"f',
      'g h',
      '',
      '$HOME;',
    ]);
    expect(() => splitWords('a "b')).to.throw('not closed');
  });

  it('can be imported without the SDK', async () => {
    const hook = `export function resolve(name, context, next) {
      if (/^@(aws-sdk|smithy)/.test(name)) throw new Error('loads ' + name);
      return next(name, context);
    }`;
    const script = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
      const { Compressor, Connection } = await import(${JSON.stringify(new URL('../src/index.ts', import.meta.url))});
      console.log(Compressor.name, await Connection.open({}).catch((error) => error.message));`;
    const cwd = fileURLToPath(new URL('../../..', import.meta.url));
    const child = new Child([process.execPath, '--import', 'tsx/esm', '--input-type=module', '-e', script], { cwd });
    await child.exited();
    expect(child.stdout, child.stderr).to.equal('Compressor loads @aws-sdk/client-s3\n');
  });
});
