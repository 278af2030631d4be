import fs from 'node:fs';
import path from 'node:path';
import { EventTime } from '@flt/core';
import type { SystemConfig } from '@flt/engine';
import { createStrftime, localZone } from '@flt/formats';

export type Rotation = Pick<SystemConfig['log'], 'rotate_age' | 'rotate_size'>;

const PERIODS = { daily: '%Y%m%d', weekly: '%G-W%V', monthly: '%Y%m' };
const DEFAULT_COUNT = 5;
const DEFAULT_SIZE = 2 ** 20;

/** The file of flt's own log. Old ones end in `.0`, `.1` and so on, newest first, or in the name of their period. */
export class LogFile {
  #fd!: number;
  #size = 0;
  #period = '';
  readonly #periodOf: (time: EventTime) => string;

  constructor(
    private readonly file: string,
    private readonly rotation: Rotation,
  ) {
    const age = rotation.rotate_age;
    this.#periodOf = typeof age === 'string' ? createStrftime(PERIODS[age], localZone()) : () => '';
    fs.mkdirSync(path.dirname(file), { recursive: true });
    this.#open();
  }

  write(data: string | Uint8Array): void {
    const { rotate_age: age, rotate_size: size } = this.rotation;
    if (typeof age === 'string') {
      if (this.#periodOf(EventTime.now()) !== this.#period) this.#moveTo(`${this.file}.${this.#period}`);
    } else if ((age ?? size) && this.#size >= (size ?? DEFAULT_SIZE)) {
      this.#shift(age ?? DEFAULT_COUNT);
    }
    fs.writeFileSync(this.#fd, data);
    this.#size += Buffer.byteLength(data);
  }

  close(): void {
    fs.closeSync(this.#fd);
  }

  #open(): void {
    this.#fd = fs.openSync(this.file, 'a');
    const { size, mtimeMs } = fs.fstatSync(this.#fd);
    this.#size = size;
    this.#period = this.#periodOf(size ? EventTime.fromMilliseconds(mtimeMs) : EventTime.now());
  }

  #shift(count: number): void {
    for (let index = count - 2; index >= 0; index--) {
      if (fs.existsSync(`${this.file}.${index}`)) fs.renameSync(`${this.file}.${index}`, `${this.file}.${index + 1}`);
    }
    this.#moveTo(`${this.file}.0`);
  }

  #moveTo(name: string): void {
    const old = this.#fd;
    if (fs.existsSync(this.file)) fs.renameSync(this.file, name);
    this.#open();
    fs.closeSync(old);
  }
}
