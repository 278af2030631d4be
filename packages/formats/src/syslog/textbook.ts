import { EventTime, type EventRecord } from '@flt/core';
import { MONTH_NAMES } from '../time/calendar.js';
import { NO_OFFSET, NO_YEAR, type Clock } from './clock.js';
import { ENDS_NAME } from './text.js';

// An enum's members stay literals in the bundle, where module constants become variables.
const enum Code {
  Space = 0x20,
  Zero = 0x30,
  Nine = 0x39,
  Colon = 0x3a,
  LessThan = 0x3c,
  GreaterThan = 0x3e,
  OpenBracket = 0x5b,
  CloseBracket = 0x5d,
  LetterA = 0x61,
  LetterZ = 0x7a,
}

const SHORTEST = '<191>Mmm dd hh:mm:ss h a: '.length;
const MONTH_KEYS = MONTH_NAMES.map((name) => monthKey(Buffer.from(name), 0));

/**
 * A shortcut for `<PRI>Mmm dd hh:mm:ss host name[pid]: text`, which most messages are. It reads the bytes behind the
 * text, which is several times faster than reading characters, and leaves anything doubtful to the full scanner.
 */
export class TextbookReader {
  /** These describe the last message that was read. */
  priority = 0;
  time = new EventTime(0);
  private month = 1;
  private bytes: Uint8Array | undefined = undefined;
  private words: DataView = new DataView(new ArrayBuffer(0));
  /** The sixteen bytes that `time` was read from. ASCII makes no NaN and no -0, so equal floats are equal bytes. */
  private readonly timeBytes = new Float64Array(2);

  constructor(private readonly clock: Clock) {}

  read(bytes: Uint8Array, text: string, start: number, end: number): EventRecord | undefined {
    if (end - start < SHORTEST || bytes[start] !== Code.LessThan) return undefined;
    let priority = 0;
    let at = start + 1;
    for (; at < start + 4 && isDigit(bytes[at]!); at++) priority = priority * 10 + bytes[at]! - Code.Zero;
    if (at === start + 1 || bytes[at] !== Code.GreaterThan || priority > 191) return undefined;
    if (!this.repeatsTime(bytes, at + 1) && !this.readTime(bytes, at + 1)) return undefined;
    this.priority = priority;

    const hostStart = at + 17;
    const hostEnd = nameEnd(bytes, hostStart, end);
    if (hostEnd === end || bytes[hostEnd] !== Code.Space) return undefined;
    // A word in capitals may be a zone, and one of four digits a year.
    const initial: Code = bytes[hostStart]!;
    if (initial < Code.LetterA && !(isDigit(initial) && hostEnd - hostStart > 4)) return undefined;

    const identEnd = (at = nameEnd(bytes, hostEnd + 1, end));
    if (at === end || at === hostEnd + 1) return undefined;
    if (bytes[at] === Code.OpenBracket) {
      do at++;
      while (at < end && isDigit(bytes[at]!));
      if (at === end || at === identEnd + 1 || bytes[at++] !== Code.CloseBracket) return undefined;
    }
    const tagEnd = at;
    if (at + 1 >= end || bytes[at] !== Code.Colon || bytes[at + 1] !== Code.Space) return undefined;
    for (at += 2; at < end && bytes[at] === Code.Space;) at++;

    const host = text.slice(hostStart, hostEnd);
    const ident = text.slice(hostEnd + 1, identEnd);
    const message = text.slice(at, end);
    if (tagEnd === identEnd) return { host, ident, message };
    return { host, ident, pid: text.slice(identEnd + 1, tagEnd - 1), message };
  }

  /** The same date may have another year by now. */
  forget(): void {
    this.bytes = undefined;
  }

  private repeatsTime(bytes: Uint8Array, at: number): boolean {
    if (bytes !== this.bytes) return false;
    const { words, timeBytes } = this;
    return words.getFloat64(at, true) === timeBytes[0] && words.getFloat64(at + 8, true) === timeBytes[1];
  }

  private readTime(bytes: Uint8Array, at: number): boolean {
    if (bytes[at + 3] !== Code.Space || bytes[at + 6] !== Code.Space || bytes[at + 15] !== Code.Space) return false;
    if (bytes[at + 9] !== Code.Colon || bytes[at + 12] !== Code.Colon) return false;
    const key = monthKey(bytes, at);
    if (key !== MONTH_KEYS[this.month - 1]) {
      if (!MONTH_KEYS.includes(key)) return false;
      this.month = MONTH_KEYS.indexOf(key) + 1;
    }
    const day = twoDigits(bytes[at + 4] === Code.Space ? Code.Zero : bytes[at + 4]!, bytes[at + 5]!);
    const hour = twoDigits(bytes[at + 7]!, bytes[at + 8]!);
    const minute = twoDigits(bytes[at + 10]!, bytes[at + 11]!);
    const second = twoDigits(bytes[at + 13]!, bytes[at + 14]!);
    if (hour > 23 || minute > 59 || second > 59 || !this.clock.setDate(NO_YEAR, this.month, day)) return false;
    this.time = this.clock.timeAt(hour * 3600 + minute * 60 + second, 0, NO_OFFSET);
    if (bytes !== this.bytes) this.words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bytes = bytes;
    this.timeBytes[0] = this.words.getFloat64(at, true);
    this.timeBytes[1] = this.words.getFloat64(at + 8, true);
    return true;
  }
}

function isDigit(byte: Code): boolean {
  return byte >= Code.Zero && byte <= Code.Nine;
}

/** Gives 99, which is no day, hour, minute or second, for other bytes. */
function twoDigits(tens: number, ones: number): number {
  return isDigit(tens) && isDigit(ones) ? (tens - Code.Zero) * 10 + ones - Code.Zero : 99;
}

function monthKey(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 16) | (bytes[at + 1]! << 8) | bytes[at + 2]!;
}

function nameEnd(bytes: Uint8Array, at: number, end: number): number {
  const ends = ENDS_NAME;
  for (; at < end; at++) {
    const byte: Code = bytes[at]!;
    if ((byte < Code.LetterA || byte > Code.LetterZ) && ends[byte] !== 0) break;
  }
  return at;
}
