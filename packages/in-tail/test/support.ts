import fs from 'node:fs';
import path from 'node:path';
import { InputDriver } from '@flt/core/test';
import { readLines, tempFolder, writeFiles } from '../../../test-support/index.js';
import TailInput from '../src/index.js';

export const NONE = '<parse>\n@type none\n</parse>';
export const MULTILINE = '<parse>\n@type multiline\nformat_firstline /^E/\nformat1 /(?<message>.*)/\n</parse>';

export const numbered = (prefix, count, from = 0) => Array.from({ length: count }, (_, n) => `${prefix} ${from + n}`);
export const text = (lines) => lines.map((line) => `${line}\n`).join('');

export class TailDriver extends InputDriver<TailInput> {
  get messages() {
    return this.records.map((record) => record.message);
  }

  got(count) {
    return this.waitFor(() => this.events.length >= count);
  }

  logged(words) {
    return this.waitFor(() => this.logs.some((line) => line.includes(words)));
  }
}

/** A folder of logs. In settings, @ stands for it. */
export class Logs {
  folder = tempFolder();

  constructor(files = {}) {
    writeFiles(this.folder, files);
  }

  at = (name) => path.join(this.folder, name);
  append = (name, data) => fs.appendFileSync(this.at(name), data);
  rename = (from, to) => fs.renameSync(this.at(from), this.at(to));
  inode = (name) => fs.statSync(this.at(name), { bigint: true }).ino;

  copyTruncate(name, copy) {
    fs.copyFileSync(this.at(name), this.at(copy));
    fs.truncateSync(this.at(name));
  }

  /** The live lines of the pos_file, as [name, position]. */
  get positions() {
    return readLines(this.at('state/pos'))
      .map((line) => line.split('\t'))
      .filter(([, position]) => position !== 'f'.repeat(16))
      .map(([name, position]) => [path.relative(this.folder, name), parseInt(position, 16)]);
  }

  settings(more = '') {
    const defaults = { tag: 't', path: '@/app.log', pos_file: '@/state/pos', read_from_head: 'true' };
    const lines = Object.entries(defaults).filter(([key]) => !new RegExp(`^${key} `, 'm').test(more));
    const all = [...lines.map((pair) => pair.join(' ')), more, /<parse>|^format /m.test(more) ? '' : NONE];
    return all.join('\n').replaceAll('@/', `${this.folder}/`);
  }

  driver(more = '') {
    return new TailDriver(TailInput).configure(this.settings(more));
  }

  /** Runs the input until it has this many events and has stopped, and gives their messages. */
  async read(count, more = '') {
    const d = await this.driver(more);
    await d.run({ expectRecords: count });
    return d.messages;
  }
}
