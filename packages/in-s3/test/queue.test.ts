import { gzipSync } from 'node:zlib';
import { checkContract, InputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { until } from '../../../test-support/index.js';
import { sqsError } from '../../../test-support/s3.js';
import S3Input from '../src/index.js';
import { aws, configuration, emptied, failureOf, input, messagesOf, queue, useLocalAws } from './support.js';

const extensions = () => aws.requestsOf('ChangeMessageVisibility').length;

describe('in_s3 and its queue', () => {
  useLocalAws();

  it('keeps the plugin contract', async () => {
    // An abandoned poll would leave a timer of the store's running in this process.
    aws.intercept = ({ operation }) => (operation === 'ReceiveMessage' ? new Promise(() => {}) : undefined);
    await checkContract(InputDriver, S3Input, configuration());
  });

  it('deletes a message only after the commit, and keeps it hidden meanwhile', async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    const driver = await input();
    const release = driver.router.holdCommits();
    await driver.run(async () => {
      await until('the timeout to have passed', () => extensions() >= 4);
      expect((await aws.sqs.receiveMessage({ QueueUrl: queue })).Messages ?? []).to.be.empty;
      expect(await aws.messageCount(queue)).to.equal(1);
      release();
      await emptied();
    });
    expect(messagesOf(driver)).to.deep.equal(['a']);
  });

  it('reads an object again when its commit fails', async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    const driver = await input();
    driver.router.commitError = new Error('the disk is full');
    await driver.run(async () => {
      await driver.waitFor(() => driver.logs.join().includes('the disk is full'));
      expect(aws.requestsOf('DeleteMessage')).to.be.empty;
      driver.router.commitError = undefined;
      await emptied();
    });
    expect(messagesOf(driver)).to.deep.equal(['a', 'a']);
  });

  it('reads no further while the outputs are full', async () => {
    await aws.put('a.gz', gzipSync(`${'x'.repeat(1023)}\n`.repeat(2000)));
    const driver = await input();
    const release = driver.router.pushBack();
    await driver.run({ expectRecords: 2000 }, async () => {
      await driver.waitFor(() => driver.events.length > 0);
      const before = extensions();
      await until('two extensions', () => extensions() >= before + 2);
      expect(driver.events.length).to.be.at.most(64);
      release();
    });
    expect(driver.events).to.have.length(2000);
  });

  it('does not read an object again when only the deletion failed', async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    const refusals = [sqsError(403, 'AccessDenied')];
    aws.intercept = ({ operation }) => (operation === 'DeleteMessage' ? refusals.shift() : undefined);
    const driver = await input();
    await driver.run(emptied);
    expect(driver.counters.occurrences).to.deep.equal({ delete_failed: 1 });
    expect(messagesOf(driver)).to.deep.equal(['a']);
  });

  it('leaves messages with skip_delete', async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    await (await input('', 'skip_delete true')).run({ expectRecords: 1 });
    expect(await aws.messageCount(queue)).to.equal(1);
  });

  it("polls again after a failure, and does without the queue's attributes", async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    const refusals = [sqsError(403, 'AccessDenied')];
    aws.intercept = ({ operation }) => {
      if (operation === 'GetQueueAttributes') return sqsError(403, 'AccessDenied');
      if (operation === 'ReceiveMessage') return refusals.shift();
    };
    const driver = await input('', 'retry_error_interval 0');
    await driver.run({ expectRecords: 1 });
    expect(driver.logs.join()).to.include('cannot poll the queue new-objects: AccessDenied');
  });

  it('abandons a long poll at shutdown', async () => {
    aws.intercept = ({ operation }) => (operation === 'ReceiveMessage' ? new Promise(() => {}) : undefined);
    await (await input()).run({ until: () => aws.requestsOf('ReceiveMessage').length > 0 });
    await until('the poll to be closed', () => aws.requestsOf('ReceiveMessage')[0].response.closed);
  });

  it('finishes the message in hand at shutdown', async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    const driver = await input();
    const release = driver.router.holdCommits();
    await driver.run({ expectRecords: 1, shutdown: false });
    const stopped = driver.shutdown();
    const before = extensions();
    await until('an extension', () => extensions() > before);
    release();
    await stopped;
    expect(await aws.messageCount(queue)).to.equal(0);
  });

  it('gives back a message that it cannot finish at shutdown', async () => {
    await aws.put('a.gz', gzipSync('a\n'));
    const driver = await input();
    driver.router.pushBack();
    await driver.run({ expectRecords: 1 });
    expect(JSON.parse(String(aws.requestsOf('ChangeMessageVisibility').at(-1)!.body)).VisibilityTimeout).to.equal(0);
    expect(await aws.messageCount(queue)).to.equal(1);
  });

  it("uses the queue's own keys and account", async () => {
    await (await input('', 'aws_key_id reader\naws_sec_key x\nqueue_owner_aws_account_id 000000000000')).run();
    const [{ headers, body }] = aws.requestsOf('GetQueueUrl');
    expect(headers.authorization).to.include('Credential=reader/');
    expect(JSON.parse(String(body)).QueueOwnerAWSAccountId).to.equal('000000000000');
    expect(aws.requestsOf('HeadBucket')[0].headers.authorization).to.include('Credential=test/');
  });

  it('says what is missing', async () => {
    expect(await failureOf(input('', 'aws_key_id a'))).to.include('<sqs> has aws_key_id without aws_sec_key');
    expect(await failureOf(new InputDriver(S3Input).configure(aws.settings))).to.include('queue_name');
    await aws.sqs.deleteQueue({ QueueUrl: queue });
    expect(await failureOf((await input()).run())).to.match(/cannot find the queue new-objects.*Check queue_name/);
    await aws.s3.deleteBucket({ Bucket: 'logs' });
    expect(await failureOf((await input()).run())).to.include('the bucket logs: it does not exist');
  });
});
