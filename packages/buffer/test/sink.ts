import fs from 'node:fs';
import path from 'node:path';
import { Output } from '@flt/core';
import { OutputDriver } from '@flt/core/test';
import { listFiles } from '../../../test-support/index.js';
import { BufferedOutput } from '../src/index.js';

/** Keeps events. A test sets `onWrite` to make its writes fail or wait. */
export class EventSink extends BufferedOutput {
  onWrite: (chunk, signal) => unknown = () => {};

  async write(chunk, signal) {
    await this.onWrite(chunk, signal);
  }
}

/** Keeps each record's `text` as a line. */
export class Sink extends EventSink {
  format(_tag, _time, record) {
    return `${record.text}\n`;
  }
}

class Plain extends Output {
  process() {}
}

const running = [];

export async function configure(buffer = '', { keys = '', more = '', plugin = Sink, ...options } = {}) {
  const driver = new OutputDriver(plugin, { plugins: { out: { plain: Plain } }, ...options });
  return driver.configure(`<buffer ${keys}>\n${buffer.replaceAll('; ', '\n')}\n</buffer>\n${more}`);
}

/** Parameters are separated by `; `. Call `afterEach(stopAll)`. */
export async function start(buffer?, options?) {
  const driver = await configure(buffer, options);
  running.push(driver);
  await driver.start();
  return driver;
}

export async function stopAll() {
  for (const driver of running.splice(0)) {
    driver.instance.onWrite = () => {};
    await driver.shutdown();
  }
}

/** Each text is an append of its own. */
export async function feed(driver, ...texts) {
  for (const text of texts) {
    await driver.feed({ text });
    await new Promise(setImmediate);
  }
}

export function failWrites(driver, error = new Error('the destination is down')) {
  driver.instance.onWrite = () => Promise.reject(error);
}

export const written = (driver) => driver.written.map(({ bytes }) => bytes.toString());
export const logOf = (driver) => driver.logs.join('\n');
export const payloadsIn = (folder) =>
  listFiles(folder)
    .filter((name) => name.endsWith('.log'))
    .map((name) => path.join(folder, name));
export const contentsOf = (folder) =>
  Object.fromEntries(listFiles(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'latin1')]));

export async function eventsOf(chunk) {
  const events = [];
  for await (const [tag, time, record] of chunk.events()) events.push([tag, time.seconds, time.nanoseconds, record]);
  return events;
}

export const failureOf = (promise) =>
  promise.then(
    () => 'no failure',
    (error) => error.message,
  );
