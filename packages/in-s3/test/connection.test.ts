import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { Flt, LOOPBACK } from '../../../test-support/index.js';
import { s3Error, serve } from '../../../test-support/s3.js';
import { aws, drain, emptied, failureOf, input, messagesOf, useLocalAws } from './support.js';

/** Runs the real command until it has read one object. The environment leads both clients to the local store. */
async function readWithCommand(settings: string, env = {}) {
  const flt = await Flt.start(
    `<source>
       type s3
       s3_bucket logs
       ${settings}
       <sqs>
         queue_name new-objects
       </sqs>
     </source>
     <match **>
       type stdout
     </match>`,
    { env: { AWS_ENDPOINT_URL: aws.endpoint, ...env } },
  );
  await aws.put('a.gz', gzipSync('one\ntwo\n'));
  await emptied();
  expect(await flt.stop()).to.equal(0);
  return flt.events.map(({ tag, record }) => [tag, record]);
}

const signers = () =>
  [...new Set(aws.requests.map(({ headers }) => /Credential=(\S+)\/aws4/.exec(headers.authorization!)![1]))].map(
    (scope) => scope.replace(/\/\d{8}/, ''),
  );

describe('in_s3 connections', () => {
  useLocalAws();

  it('reads gzip as plain lines with polls of 20 s, when given only keys, a bucket and a queue', async () => {
    expect(await readWithCommand('aws_key_id mine\naws_sec_key x\ns3_region us-east-1')).to.deep.equal([
      ['input.s3', { message: 'one' }],
      ['input.s3', { message: 'two' }],
    ]);
    expect(JSON.parse(String(aws.requestsOf('ReceiveMessage')[0].body)).WaitTimeSeconds).to.equal(20);
    expect(signers()).to.have.members(['mine/us-east-1/s3', 'mine/us-east-1/sqs']);
  });

  it("looks for the queue in the bucket's region", async () => {
    expect(await failureOf((await input('s3_region eu-north-1')).run())).to.include('cannot find the queue');
    expect(signers()).to.have.members(['test/eu-north-1/s3', 'test/eu-north-1/sqs']);
  });

  it("takes the instance's role for both services with aws_iam_retries", async () => {
    let refusals = 2;
    const keys = { AccessKeyId: 'role', SecretAccessKey: 'x', Token: 't', Expiration: '2999-01-01T00:00:00Z' };
    const metadata = await serve(
      http.createServer(({ url }, response) => {
        if (url!.endsWith('/reader')) response.writeHead(refusals-- > 0 ? 500 : 200).end(JSON.stringify(keys));
        else response.end('reader');
      }),
    );
    const env = {
      AWS_EC2_METADATA_DISABLED: 'false',
      AWS_EC2_METADATA_SERVICE_ENDPOINT: `http://${LOOPBACK}:${metadata.port}`,
    };
    expect(await readWithCommand('aws_iam_retries 2', env).finally(metadata.stop)).to.have.length(2);
    expect(signers()).to.have.members(['role/us-east-1/s3', 'role/us-east-1/sqs']);
  });

  it('sends the requests of both services through proxy_uri', async () => {
    const proxy = await serve(
      http.createServer((request, response) => aws.handle(Object.assign(request, { proxied: true }), response)),
    );
    await aws.put('a', 'line\n');
    const settings = `store_as text\nformat none\nproxy_uri http://${LOOPBACK}:${proxy.port}`;
    expect(messagesOf(await drain(settings).finally(proxy.stop))).to.deep.equal(['line']);
    expect(aws.requests.map(({ operation }) => operation)).to.include.members(['GetObject', 'DeleteMessage']);
    expect(aws.requests.filter(({ response }) => !('proxied' in response.req))).to.be.empty;
  });

  it('tries its keys at start, unless check_apikey_on_start is false', async () => {
    aws.intercept = ({ operation }) => (operation === 'ListObjects' ? s3Error(403, 'InvalidAccessKeyId') : undefined);
    expect(await failureOf((await input()).run())).to.include('check aws_key_id');
    await aws.put('a', 'line\n');
    expect(messagesOf(await drain('store_as text\ncheck_apikey_on_start false'))).to.deep.equal(['line']);
  });
});
