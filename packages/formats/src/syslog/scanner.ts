import type { EventRecord, EventTime } from '@flt/core';
import type { Zone } from '../time/zone.js';
import { readBsdBody } from './bsd-body.js';
import { readCiscoPrefix, withCiscoFields } from './cisco.js';
import { Clock } from './clock.js';
import { readIetfBody } from './ietf-body.js';
import { WITHOUT_HEADER, WITHOUT_HOST, readTagged, type TagRules } from './tag.js';
import {
  COLON,
  DASH,
  SPACE,
  codeAt,
  isDigit,
  mnemonicFollows,
  skipDigits,
  skipSpaces,
  tagFollows,
  wordEnd,
} from './text.js';
import { TextbookReader } from './textbook.js';
import { IMPOSSIBLE, NO_TIME, TimestampReader, type CustomTime } from './timestamp.js';

export interface ScannerOptions {
  readonly format: 'auto' | 'rfc3164' | 'rfc5424';
  readonly zone: Zone;
  readonly bsdTime: CustomTime | undefined;
  readonly ietfTime: CustomTime | undefined;
  readonly tagRules: TagRules;
  readonly keepsTime: boolean;
}

const LESS_THAN = 0x3c;
const GREATER_THAN = 0x3e;
const DIGIT_ONE = 0x31;
const MAX_PRIORITY = 191;

/** Makes a record of any text, in linear time, and never throws. Its fields describe the last message scanned. */
export class SyslogScanner {
  /** From 0 to 191, or -1 where the message has none. */
  priority = -1;
  /** Undefined where the message has no time, or an impossible one. */
  time: EventTime | undefined;
  /** Whether there was a time, or the fields of RFC 5424. */
  hasHeader = false;
  private timeStart = 0;
  private timeEnd = 0;
  private readonly clock: Clock;
  private readonly bsdTime: TimestampReader;
  private readonly ietfTime: TimestampReader;
  private readonly textbook: TextbookReader | undefined;
  private readonly readsBsd: boolean;
  private readonly readsIetf: boolean;

  constructor(private readonly options: ScannerOptions) {
    this.clock = new Clock(options.zone);
    this.bsdTime = new TimestampReader(this.clock, options.bsdTime);
    this.ietfTime = new TimestampReader(this.clock, options.ietfTime);
    this.readsBsd = options.format !== 'rfc5424';
    this.readsIetf = options.format !== 'rfc3164';
    const isUsual = this.readsBsd && !options.bsdTime && !options.keepsTime && !options.tagRules.literal;
    this.textbook = isUsual ? new TextbookReader(this.clock) : undefined;
  }

  /** Says when the next messages arrived, which decides the year of dates that have none. */
  setNow(milliseconds: number): void {
    this.clock.setNow(milliseconds);
    this.textbook?.forget();
  }

  /** Reads the message between two positions of a text. Where it names no host, `sender` is the host. */
  scan(text: string, start: number, end: number, sender: string | undefined): EventRecord {
    const body = this.readPriority(text, start, end);
    const at = skipSpaces(text, body, end);
    this.time = undefined;
    let record: EventRecord | undefined;
    if (this.readsIetf) record = this.readIetf(text, at, end, sender);
    if (record === undefined && this.readsBsd) record = this.readBsd(text, at, end, sender);
    this.hasHeader = record !== undefined;
    if (record === undefined) return this.readHeaderless(text, body, end, sender);
    return this.options.keepsTime ? this.withTimeText(record, text) : record;
  }

  /** The same as `scan`, and faster, for an ASCII message whose bytes stand at the same positions as its text. */
  scanAscii(bytes: Uint8Array, text: string, start: number, end: number, sender: string | undefined): EventRecord {
    const { textbook } = this;
    const record = textbook?.read(bytes, text, start, end);
    if (record === undefined) return this.scan(text, start, end, sender);
    this.priority = textbook!.priority;
    // Storing an object costs more than comparing it.
    if (this.time !== textbook!.time) this.time = textbook!.time;
    this.hasHeader = true;
    return record;
  }

  private readPriority(text: string, start: number, end: number): number {
    this.priority = -1;
    if (codeAt(text, start, end) !== LESS_THAN) return start;
    let value = 0;
    let at = start + 1;
    let code = codeAt(text, at, end);
    for (; isDigit(code) && at < start + 4; code = codeAt(text, ++at, end)) value = value * 10 + code - 0x30;
    if (code !== GREATER_THAN || at === start + 1 || value > MAX_PRIORITY) return start;
    this.priority = value;
    return at + 1;
  }

  private readIetf(text: string, start: number, end: number, sender: string | undefined): EventRecord | undefined {
    const versionEnd = skipDigits(text, start, end);
    const hasVersion = versionEnd > start && versionEnd <= start + 3 && codeAt(text, versionEnd, end) === SPACE;
    // Files hold these messages without the priority and the version, which only `message_format` can make up for.
    if (!hasVersion && this.readsBsd) return undefined;
    const at = hasVersion ? skipSpaces(text, versionEnd, end) : start;
    if (codeAt(text, at, end) === DASH && codeAt(text, at + 1, end) === SPACE) {
      if (hasVersion && (versionEnd > start + 1 || text.charCodeAt(start) !== DIGIT_ONE)) return undefined;
      this.timeEnd = (this.timeStart = at) + 1;
      return readIetfBody(text, at + 2, end);
    }
    const timeEnd = this.ietfTime.read(text, at, end, false);
    if (timeEnd < 0 || codeAt(text, timeEnd, end) !== SPACE) return undefined;
    const body = skipSpaces(text, timeEnd, end);
    // Some devices put the version in front of an RFC 3164 header.
    const isSure = this.ietfTime.shape !== 'bsd';
    const record =
      (isSure ? readIetfBody(text, body, end) : undefined) ??
      (hasVersion && this.readsBsd ? readBsdBody(text, body, end, sender, this.options.tagRules) : undefined);
    if (record !== undefined) this.found(this.ietfTime, at, timeEnd);
    return record;
  }

  private readBsd(text: string, start: number, end: number, sender: string | undefined): EventRecord | undefined {
    const { bsdTime } = this;
    const timeEnd = bsdTime.read(text, start, end, false);
    if (timeEnd < 0) return timeEnd === NO_TIME ? this.readCisco(text, start, end, sender) : undefined;
    this.found(bsdTime, start, timeEnd);
    const at = skipSpaces(text, timeEnd, end);
    if (codeAt(text, at, end) === COLON && (at === timeEnd || codeAt(text, at + 1, end) === SPACE)) {
      return readTagged(text, skipSpaces(text, at + 1, end), end, sender, WITHOUT_HOST);
    }
    // Applications begin their own lines in this way too, and what follows there is no host.
    if (bsdTime.shape === 'spaced iso' && !tagFollows(text, wordEnd(text, at, end), end)) {
      return readTagged(text, at, end, sender, WITHOUT_HEADER);
    }
    return readBsdBody(text, at, end, sender, this.options.tagRules);
  }

  private readCisco(text: string, start: number, end: number, sender: string | undefined): EventRecord | undefined {
    const prefix = readCiscoPrefix(text, start, end);
    if (!prefix) return undefined;
    const timeStart = start + prefix.length;
    const timeEnd = this.bsdTime.read(text, timeStart, end, true);
    if (timeEnd < 0) return undefined;
    const afterTime = skipSpaces(text, timeEnd, end);
    const hasColon = codeAt(text, afterTime, end) === COLON;
    const at = hasColon ? skipSpaces(text, afterTime + 1, end) : afterTime;
    // `app: Mar 5 08:00:01 started` is a program whose text begins with a time.
    const isSure = prefix.sequence !== undefined || (hasColon && this.bsdTime.shape === 'bsd');
    if (!isSure && !mnemonicFollows(text, at, end)) return undefined;
    this.found(this.bsdTime, timeStart, timeEnd);
    const record =
      hasColon || prefix.host !== undefined
        ? readTagged(text, at, end, prefix.host ?? sender, WITHOUT_HOST)
        : readBsdBody(text, at, end, sender, this.options.tagRules);
    return withCiscoFields(record, prefix);
  }

  private readHeaderless(text: string, start: number, end: number, sender: string | undefined): EventRecord {
    const prefix = readCiscoPrefix(text, start, end);
    if (prefix) {
      const at = start + prefix.length;
      if (mnemonicFollows(text, at, end)) {
        return withCiscoFields(readTagged(text, at, end, prefix.host ?? sender, WITHOUT_HOST), prefix);
      }
      const isBadTime = this.bsdTime.read(text, at, end, true) === IMPOSSIBLE;
      if (isBadTime) return { host: sender, message: text.slice(start, end) };
    }
    return readTagged(text, start, end, sender, WITHOUT_HEADER);
  }

  private found(reader: TimestampReader, start: number, end: number): void {
    this.time = reader.time;
    this.timeStart = start;
    this.timeEnd = end;
  }

  private withTimeText(record: EventRecord, text: string): EventRecord {
    const time = text.slice(this.timeStart, this.timeEnd);
    if (!this.options.tagRules.literal)
      return { time: time.includes('  ') ? time.replace(/ +/g, ' ') : time, ...record };
    record.time = time;
    return record;
  }
}
