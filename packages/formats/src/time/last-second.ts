import { EventTime } from '@flt/core';

/** Reads a time that differs from the one before only in its fraction, as those of a busy log mostly do. */
export class LastSecond {
  #length = -1;
  #head = '';
  #tail = '';
  #seconds = 0;

  /** The fraction's digits lie between `from` and `to`. */
  remember(text: string, from: number, to: number, seconds: number): void {
    // After a digit, other digits could change where the fraction begins.
    this.#length = to - from > 9 || /\d/.test(text.charAt(from - 1)) ? -1 : text.length;
    this.#head = text.slice(0, from);
    this.#tail = text.slice(to);
    this.#seconds = seconds;
  }

  read(text: string): EventTime | undefined {
    if (text.length !== this.#length || text.indexOf(this.#head) !== 0 || !text.endsWith(this.#tail)) return undefined;
    let nanoseconds = 0;
    let unit = 1e8;
    for (let at = this.#head.length; at < text.length - this.#tail.length; at++, unit /= 10) {
      const digit = text.charCodeAt(at) - 0x30;
      if (digit < 0 || digit > 9) return undefined;
      nanoseconds += digit * unit;
    }
    return new EventTime(this.#seconds, nanoseconds | 0);
  }
}
