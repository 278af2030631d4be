import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { brotliDecompressSync, createBrotliCompress, constants } from 'node:zlib';
import { Compressor, Connection, throughStream } from '@flt/aws';
import { param, type Chunk } from '@flt/core';
import { checkContract, OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { s3Error } from '../../../test-support/s3.js';
import { Body } from '../src/body.js';
import S3Output from '../src/index.js';
import { ObjectStore } from '../src/object-store.js';
import { aws, errorsOf, failureOf, output, TIME, upload, useLocalAws } from './support.js';

const NO_CHECKS = 'check_bucket false\ncheck_apikey_on_start false\ncheck_object false\npath p';

async function headersOfUpload(settings: string) {
  const driver = await output(settings);
  await driver.run(() => upload(driver, 'x'));
  return aws.requestsOf('PutObject').at(-1)!.headers;
}

describe('out_s3 requests', () => {
  useLocalAws();

  it('keeps the plugin contract', async () => {
    await checkContract(OutputDriver, S3Output, aws.settings);
  });

  it('needs only PutObject when all checks are off', async () => {
    await headersOfUpload(NO_CHECKS);
    expect(aws.requests.map(({ operation }) => operation)).to.deep.equal(['PutObject']);
  });

  it('runs on a policy of PutObject alone without the two checks that list, and still tries its keys', async () => {
    const start = async (settings: string) => failureOf((await output(settings)).run());
    const unlisted = 'check_bucket false\ncheck_object false\npath p';
    aws.intercept = ({ operation }) => (operation === 'PutObject' ? undefined : s3Error(403, 'AccessDenied'));
    await headersOfUpload(unlisted);
    expect(Object.values(await aws.objects())).to.deep.equal(['x\n']);
    expect(await start('check_bucket false')).to.include('AccessDenied');
    expect(await start('check_object false')).to.include('AccessDenied');
    aws.intercept = () => s3Error(403, 'SignatureDoesNotMatch');
    expect(await start(unlisted)).to.include('check aws_sec_key');
  });

  it('sends a custom endpoint a checksum only when asked to', async () => {
    const checksums = (headers: object) => Object.keys(headers).filter((name) => /checksum|md5|trailer/.test(name));
    expect(checksums(await headersOfUpload(''))).to.be.empty;
    expect(await headersOfUpload('store_as text\ncompute_checksums true')).to.include({
      'content-md5': createHash('md5').update('x\n').digest('base64'),
    });
    expect(checksums(await headersOfUpload('checksum_algorithm CRC32C'))).to.include('x-amz-checksum-crc32c');
  });

  it('relies on the condition and sends CRC32 from the first upload to AWS itself', async () => {
    const { config, host } = (await output()).instance;
    const connection = await Connection.open(config);
    const upload = {
      key: 'a',
      chunkId: '1',
      contentType: 'text/plain',
      metadata: {},
      body: new Body(() => Readable.from([Buffer.from('x')]), 1),
      mayReplace: false,
      signal: host.signal,
      onMultipart: async () => {},
    };
    const store = new ObjectStore(connection, config, host, true);
    expect([await store.put(upload), await store.put(upload)]).to.deep.equal([true, false]);
    connection.close();
    expect(aws.requests.map(({ operation }) => operation)).to.deep.equal(['PutObject', 'PutObject']);
    expect(aws.requests[0].headers).to.include({ 'x-amz-checksum-crc32': 'jNwWgw==', 'if-none-match': '*' });
  });

  it("sends grants, and a customer's key also when it looks for an object", async () => {
    const key = 'k'.repeat(32);
    const encryption = {
      'x-amz-server-side-encryption-customer-algorithm': 'AES256',
      'x-amz-server-side-encryption-customer-key': btoa(key),
      'x-amz-server-side-encryption-customer-key-md5': createHash('md5').update(key).digest('base64'),
    };
    const headers = await headersOfUpload(`sse_customer_algorithm AES256\nsse_customer_key ${key}
      grant_full_control id=a\ngrant_read id=b\ngrant_read_acp id=c\ngrant_write_acp id=d`);
    expect(headers).to.include({
      ...encryption,
      'x-amz-grant-full-control': 'id=a',
      'x-amz-grant-read': 'id=b',
      'x-amz-grant-read-acp': 'id=c',
      'x-amz-grant-write-acp': 'id=d',
    });
    expect(aws.requestsOf('HeadObject')[0].headers).to.include(encryption);
  });

  it("takes a customer's key in Base64, with its MD5", async () => {
    const key = Buffer.alloc(32, 0xe9);
    const md5 = createHash('md5').update(key).digest('base64');
    const settings = `sse_customer_algorithm AES256\nsse_customer_key ${key.toString('base64')}\nsse_customer_key_md5 ${md5}`;
    expect(await headersOfUpload(settings)).to.include({
      'x-amz-server-side-encryption-customer-key': key.toString('base64'),
      'x-amz-server-side-encryption-customer-key-md5': md5,
    });
  });

  it('encodes metadata that a header cannot hold', async () => {
    const driver = await output('s3_metadata {"user":"${user}"}', { keys: 'time,user' });
    await driver.run(() => driver.feed(TIME, { message: 'x', user: 'é\r\nx-amz-acl: public-read' }));
    const [{ headers }] = aws.requestsOf('PutObject');
    expect(headers['x-amz-meta-user']).to.equal('=?UTF-8?B?w6kNCngtYW16LWFjbDogcHVibGljLXJlYWQ=?=');
    expect(headers).not.to.have.property('x-amz-acl');
  });

  it('sets lifecycle rules only when they differ', async () => {
    const rule = (days: number) =>
      `<bucket_lifecycle_rule>\nid old\nprefix a/\nexpiration_days ${days}\n</bucket_lifecycle_rule>`;
    for (const days of [7, 7, 30]) await (await output(rule(days))).run();
    expect(aws.requestsOf('PutBucketLifecycleConfiguration')).to.have.length(2);
    const { Rules } = await aws.s3.getBucketLifecycleConfiguration({ Bucket: 'logs' });
    expect(Rules).to.deep.equal([{ ID: 'old', Filter: { Prefix: 'a/' }, Status: 'Enabled', Expiration: { Days: 30 } }]);
  });

  it('starts when another worker makes the bucket first', async () => {
    aws.intercept = ({ operation }) =>
      ({ HeadBucket: s3Error(404, 'NotFound'), CreateBucket: s3Error(409, 'BucketAlreadyOwnedByYou') })[operation];
    await headersOfUpload('');
    expect(aws.requestsOf('CreateBucket')).to.have.length(1);
    expect(await aws.keys()).to.have.length(1);
  });

  it('warns of delayed events only', async () => {
    const driver = await output('warn_for_delay 2d');
    await driver.run(async () => {
      await driver.feed({ message: 'now' });
      await driver.feed(TIME, { message: 'late' });
    });
    expect(driver.counters.occurrences).to.deep.equal({ delayed_events: 1 });
    expect(driver.logs.join()).to.include('s3://logs/20240305_0.gz');
  });

  it('retries throttling and server errors', async () => {
    const refusals = [s3Error(503, 'SlowDown'), s3Error(500, 'InternalError'), s3Error(503, 'SlowDown')];
    aws.intercept = ({ operation }) => (operation === 'PutObject' ? refusals.shift() : undefined);
    const driver = await output();
    await driver.run({ timeout: 25 }, () => upload(driver, 'x'));
    expect(refusals).to.be.empty;
    expect(await aws.objects()).to.deep.equal({ '20240305_0.gz': 'x\n' });
  });

  for (const [status, code, advice] of [
    [403, 'InvalidAccessKeyId', 'check aws_key_id'],
    [403, 'SignatureDoesNotMatch', 'check aws_sec_key'],
    [404, 'NoSuchBucket', 'check s3_bucket'],
  ] as const) {
    it(`names the cause of ${code}, and keeps the chunk`, async () => {
      const driver = await output();
      await driver.run(async () => {
        aws.intercept = () => s3Error(status, code);
        await upload(driver, 'x');
        aws.intercept = undefined;
      });
      expect(errorsOf(driver)[0]).to.include(code).and.include(advice).and.include('logs');
      expect(await aws.objects()).to.deep.equal({ '20240305_0.gz': 'x\n' });
    });
  }

  it('does not start with wrong credentials', async () => {
    aws.intercept = () => s3Error(403, 'InvalidAccessKeyId');
    expect(await failureOf((await output()).run())).to.include('check aws_key_id');
  });

  it("uses a third party's compressor, with its parameters", async () => {
    class Brotli extends Compressor.withParams({ quality: param.integer({ doc: 'Effort.' }) }) {
      extension = 'br';
      contentType = 'application/x-brotli';
      compress(chunk: Chunk) {
        const params = { [constants.BROTLI_PARAM_QUALITY]: this.config.quality };
        return throughStream(chunk.stream(), createBrotliCompress({ params }));
      }
    }
    const driver = await output('store_as brotli\nquality 2', { plugins: { compressor: { brotli: Brotli } } });
    await driver.run(() => upload(driver, 'x'));
    expect(String(brotliDecompressSync(await aws.get('20240305_0.br')))).to.equal('x\n');
    expect(driver.logs.join()).not.to.include('quality');
  });

  it('makes no object when the compressor fails halfway', async () => {
    class Broken extends Compressor {
      extension = 'txt';
      contentType = 'text/plain';
      async *compress() {
        yield Buffer.from('half');
        throw new Error('out of ink');
      }
    }
    const driver = await output('store_as broken', { plugins: { compressor: { broken: Broken } } });
    await driver.run(() => upload(driver, 'x'));
    expect(errorsOf(driver)[0]).to.include('out of ink');
    expect(await aws.keys()).to.be.empty;
  });
});
