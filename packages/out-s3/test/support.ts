import { OutputDriver, type DriverOptions } from '@flt/core/test';
import { LocalAws } from '../../../test-support/s3.js';
import S3Output from '../src/index.js';

/** 2024-03-05 10:00:00 UTC. */
export const TIME = 1_709_632_800;

export let aws: LocalAws;

/** Gives each test of the suite a store of its own. */
export function useLocalAws() {
  beforeEach(async () => {
    aws = await LocalAws.start();
  });
  afterEach(() => aws.stop());
}

interface Options extends DriverOptions {
  keys?: string;
  buffer?: string;
}

/** An output that writes each event's `message` as a line, and only when it is flushed. */
export function output(settings = '', { keys = 'time', buffer = '', ...options }: Options = {}) {
  return new OutputDriver(S3Output, options).configure(`${aws.settings}
    format single_value
    ${settings}
    <buffer ${keys}>
      timekey_use_utc true
      timekey_wait 10000d
      retry_wait 1h
      chunk_limit_size 16m
      ${buffer}
    </buffer>`);
}

/** Makes one chunk of each message. */
export async function upload(driver: OutputDriver<S3Output>, ...messages: string[]) {
  for (const message of messages) {
    await driver.feed('app', TIME, { message });
    await driver.flush();
  }
}

export const numbered = (count: number, prefix = '') => Array.from({ length: count }, (_, n) => `${prefix}${n}`);

export const storedLines = async () =>
  Object.values(await aws.objects()).flatMap((text) => text.split('\n').slice(0, -1));

export const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'no failure',
    (error: Error) => error.message,
  );

export const errorsOf = (driver: OutputDriver<S3Output>) => driver.writeErrors.map((error: any) => error.message);
