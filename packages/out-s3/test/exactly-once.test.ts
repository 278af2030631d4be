import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { tempFolder } from '../../../test-support/index.js';
import { s3Error, type Exchange, type Interceptor } from '../../../test-support/s3.js';
import { aws, errorsOf, numbered, output, storedLines, TIME, upload, useLocalAws } from './support.js';

const stores: Record<string, Interceptor> = {
  honours: () => {},
  refuses: ({ headers }) => (headers['if-none-match'] ? s3Error(501, 'NotImplemented') : undefined),
  'passes over': ({ headers }) => {
    delete headers['if-none-match'];
    if (headers['content-md5']) return s3Error(400, 'BadDigest');
  },
};

/** Stores the object, and breaks the connection in place of the reply. */
async function loseReply(exchange: Exchange) {
  const reply = await exchange.pass();
  exchange.response.destroy();
  return reply;
}

describe('out_s3 makes one object of each chunk', () => {
  useLocalAws();

  it('spends about one request on each of 2,000 chunks in a slice', async function () {
    this.timeout(120_000);
    const driver = await output('store_as text', { buffer: 'chunk_limit_records 1\nflush_thread_count 4' });
    await driver.run({ timeout: 110 }, () =>
      Promise.all(numbered(2000).map((message) => driver.feed(TIME, { message }))),
    );
    const keys = numbered(2000, '20240305_').map((name) => `${name}.txt`);
    expect((await aws.keys()).sort()).to.deep.equal(keys.sort());
    expect(aws.requests.length).to.be.below(2030);
  });

  it('finds the end of a long run of earlier objects quickly', async () => {
    await Promise.all(numbered(150).map((n) => aws.put(`20240305_${n}.txt`, 'old\n')));
    const driver = await output('store_as text');
    await driver.run(() => upload(driver, 'new'));
    expect(String(await aws.get('20240305_150.txt'))).to.equal('new\n');
    expect(aws.requests.length).to.be.below(40);
  });

  for (const [manner, store] of Object.entries(stores)) {
    describe(`on a store that ${manner} conditional puts`, () => {
      beforeEach(() => void (aws.intercept = store));

      it('spares objects that turn up among its own', async () => {
        const driver = await output('store_as text');
        await driver.run(async () => {
          await upload(driver, ...numbered(12));
          await aws.put('20240305_12.txt', 'foreign\n');
          await upload(driver, 'last');
        });
        expect(await storedLines()).to.have.members([...numbered(12), 'foreign', 'last']);
        expect(aws.requestsOf('PutObject').filter(({ status }) => status === 200)).to.have.length(13);
      });

      for (const [who, ids] of Object.entries({ workers: [0, 1, 2], 'sections of one process': [0, 0, 0] })) {
        it(`keeps three ${who} apart`, async () => {
          const workers = new Set(ids).size;
          const buffer = 'chunk_limit_records 1\nflush_thread_count 3';
          await Promise.all(
            ids.map(async (id, at) => {
              const driver = await output('', { buffer, worker: { id, group: [id] }, system: { workers } });
              await driver.run(() =>
                Promise.all(numbered(6, `${at}-`).map((message) => driver.feed(TIME, { message }))),
              );
            }),
          );
          expect(await storedLines()).to.have.members(ids.flatMap((_, at) => numbered(6, `${at}-`)));
          // Workers are processes, with no lock between them: they must not so much as try the same key.
          if (workers > 1) expect(aws.requestsOf('HeadObject').filter(({ status }) => status !== 404)).to.be.empty;
        });
      }

      it('knows its own object when one reply is lost', async () => {
        let lost = 0;
        aws.intercept = async (exchange) =>
          (await store(exchange)) ?? (exchange.operation === 'PutObject' && !lost++ ? loseReply(exchange) : undefined);
        const driver = await output();
        await driver.run(() => upload(driver, 'a', 'b'));
        expect(await aws.objects()).to.deep.equal({ '20240305_0.gz': 'a\n', '20240305_1.gz': 'b\n' });
      });
    });
  }

  for (const settings of ['', 's3_object_key_format %{hex_random}/%{uuid_flush}.gz', 'path p\ncheck_object false']) {
    it(`makes no second object after a restart without a reply: ${settings.replace('\n', ', ')}`, async () => {
      const buffer = `@type file\npath ${tempFolder()}/buffer`;
      aws.intercept = async (exchange) => {
        if (!aws.requestsOf('PutObject').length) return;
        await exchange.pass();
        return s3Error(400, 'RequestCanceled');
      };
      const first = await output(settings, { buffer });
      await first.run(() => upload(first, 'a'));
      expect(first.written).to.be.empty;
      const keys = await aws.keys();

      aws.intercept = undefined;
      const second = await output(settings, { buffer });
      await second.run(() => {});
      expect(second.written).to.have.length(1);
      expect(await aws.objects()).to.deep.equal({ [keys[0]]: 'a\n' });
    });
  }

  it('moves on when the key of a failed attempt has gone to another', async () => {
    const driver = await output('store_as text');
    await driver.run(async () => {
      aws.intercept = () => s3Error(403, 'AccessDenied');
      await upload(driver, 'mine');
      await aws.put('20240305_0.txt', 'foreign\n');
      aws.intercept = undefined;
    });
    expect(await aws.objects()).to.deep.equal({ '20240305_0.txt': 'foreign\n', '20240305_1.txt': 'mine\n' });
  });

  it('passes an object that it may not look at', async () => {
    await aws.put('20240305_0.txt', 'foreign\n');
    aws.intercept = ({ operation }) => (operation === 'HeadObject' ? s3Error(403, 'AccessDenied') : undefined);
    const driver = await output('store_as text');
    await driver.run(() => upload(driver, 'mine'));
    expect(await aws.objects()).to.deep.equal({ '20240305_0.txt': 'foreign\n', '20240305_1.txt': 'mine\n' });
  });

  describe('in parts', () => {
    const big = randomBytes(9 * 2 ** 19).toString('hex');
    const expectBigAt = async (key: string) => expect(String(await aws.get(key)) === `${big}\n`).to.equal(true);

    it('sends a large object, with the settings that each request needs', async () => {
      const driver = await output(`store_as text\nchecksum_algorithm sha256\nstorage_class GLACIER_IR
        sse_customer_algorithm AES256\nsse_customer_key ${'k'.repeat(32)}`);
      await driver.run(() => upload(driver, big));
      await expectBigAt('20240305_0.txt');
      const parts = aws.requestsOf('UploadPart');
      expect(parts.map(({ body }) => body.length)).to.deep.equal([8 * 2 ** 20, 2 ** 20 + 1]);
      for (const { headers } of parts) {
        expect(headers).to.include.keys('x-amz-checksum-sha256', 'x-amz-server-side-encryption-customer-key');
      }
      expect(aws.requestsOf('CreateMultipartUpload')[0].headers['x-amz-storage-class']).to.equal('GLACIER_IR');
      expect(String(aws.requestsOf('CompleteMultipartUpload')[0].body)).to.include('<ChecksumSHA256>');
    });

    it('aborts an upload that fails, and keeps the chunk', async () => {
      const driver = await output('store_as text');
      await driver.run(async () => {
        aws.intercept = ({ url }) =>
          url.searchParams.get('partNumber') === '2' ? s3Error(400, 'BadDigest') : undefined;
        await upload(driver, big);
        expect(aws.requestsOf('AbortMultipartUpload').map(({ status }) => status)).to.include(204);
        expect(await aws.keys()).to.be.empty;
        aws.intercept = undefined;
      });
      expect(errorsOf(driver)[0]).to.include('BadDigest');
      await expectBigAt('20240305_0.txt');
    });

    it('starts again under the next key when its own is taken meanwhile', async () => {
      aws.intercept = async ({ operation, key }) => {
        if (operation === 'CompleteMultipartUpload' && key === '20240305_0.txt') await aws.put(key, 'foreign');
      };
      const driver = await output('store_as text');
      await driver.run(() => upload(driver, big));
      expect(String(await aws.get('20240305_0.txt'))).to.equal('foreign');
      await expectBigAt('20240305_1.txt');
      expect(aws.requestsOf('AbortMultipartUpload')).to.have.length(1);
    });

    it('knows its own object when the last reply is lost', async () => {
      aws.intercept = (exchange) =>
        exchange.operation === 'CompleteMultipartUpload' ? loseReply(exchange) : undefined;
      const driver = await output('store_as text');
      await driver.run(() => upload(driver, big));
      expect(driver.written).to.have.length(1);
      expect(await aws.keys()).to.deep.equal(['20240305_0.txt']);
      expect(aws.requestsOf('CreateMultipartUpload')).to.have.length(1);
    });
  });
});
