import fs from 'node:fs';
import path from 'node:path';
import { eventTime, OutputDriver } from '@flt/core/test';
import { listFiles, tempFolder } from '../../../test-support/index.js';
import FileOutput from '../src/index.js';

export const TIME = eventTime('2024-03-05T10:20:30Z');

/** A file output in a folder of its own, for which `OUT` stands. Parameters are separated by `; `. */
export class Bench {
  readonly out = tempFolder();
  readonly buffer = tempFolder();
  readonly #drivers = [];

  configure(output, { keys = 'time', buffer = '', ...options } = {}) {
    const format = output.includes('format>') ? '' : '<format>; @type single_value; </format>';
    const zone = buffer.includes('timekey_zone') ? '' : 'timekey_use_utc true';
    const section = `<buffer ${keys}>; path ${this.buffer}; ${zone}; timekey_wait 36500d; ${buffer}; </buffer>`;
    const text = `${output}; ${format}; ${section}`.replaceAll('; ', '\n').replaceAll('OUT', this.out);
    return new OutputDriver(FileOutput, options).configure(text);
  }

  async start(output, options?) {
    const driver = await this.configure(output, options);
    this.#drivers.push(driver);
    await driver.start();
    return driver;
  }

  /** Writes each message as a chunk, and stops. */
  async write(output, messages, options?) {
    const driver = await this.start(output, options);
    for (const message of messages) {
      await driver.feed('app', TIME, { message });
      await driver.flush();
    }
    await driver.shutdown();
    return driver;
  }

  async stop() {
    for (const driver of this.#drivers) await driver.shutdown();
  }

  at(name) {
    return path.join(this.out, name);
  }

  files(decode = (bytes) => bytes) {
    const read = (name) => decode(fs.readFileSync(this.at(name))).toString();
    return Object.fromEntries(listFiles(this.out).map((name) => [name, read(name)]));
  }
}
