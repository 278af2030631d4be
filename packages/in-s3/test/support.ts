import { InputDriver, type DriverOptions } from '@flt/core/test';
import { until } from '../../../test-support/index.js';
import { LocalAws } from '../../../test-support/s3.js';
import S3Input from '../src/index.js';

export let aws: LocalAws;
export let queue: string;

/** Gives each test of the suite a bucket that notifies a queue, whose messages come back after a second. */
export function useLocalAws({ notified = true } = {}) {
  beforeEach(async () => {
    aws = await LocalAws.start();
    queue = await aws.createQueue('new-objects', { visibility: 1, notified });
  });
  afterEach(() => aws.stop());
}

export const configuration = (settings = '', sqs = '') => `${aws.settings}
  ${settings}
  <sqs>
    queue_name new-objects
    endpoint ${aws.endpoint}
    wait_time_seconds 1
    ${sqs}
  </sqs>`;

export const input = (settings = '', sqs = '', options?: DriverOptions) =>
  new InputDriver(S3Input, options).configure(configuration(settings, sqs));

export const send = (body: unknown) =>
  aws.sqs.sendMessage({ QueueUrl: queue, MessageBody: typeof body === 'string' ? body : JSON.stringify(body) });

export const record = (key: string, eventName = 'ObjectCreated:Put', name = 'logs') => ({
  eventName,
  s3: { bucket: { name }, object: { key } },
});

export const emptied = () => until('the queue to be empty', async () => (await aws.messageCount(queue)) === 0);

/** Runs the input until every message is deleted. */
export async function drain(settings = '', options?: DriverOptions) {
  const driver = await input(settings, '', options);
  await driver.run({ timeout: 20 }, emptied);
  return driver;
}

export const messagesOf = (driver: InputDriver<S3Input>) => driver.records.map(({ message }) => message);

export const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'no failure',
    (error: Error) => error.message,
  );
