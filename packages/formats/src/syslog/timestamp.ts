import { EventTime } from '@flt/core';
import { MONTH_NAMES } from '../time/calendar.js';
import { offsetOfZoneName } from '../time/zone-names.js';
import { NO_OFFSET, NO_YEAR, type Clock } from './clock.js';
import { COLON, DASH, DOT, END, PLUS, SPACE, codeAt, isDigit, mnemonicFollows, peek, tagFollows } from './text.js';

export const NO_TIME = -1;
/** It has the shape of a time, and no clock or calendar shows it. */
export const IMPOSSIBLE = -2;

/** A `time_format`: so many words, for this function to read. */
export interface CustomTime {
  readonly words: number;
  parse(text: string): EventTime | undefined;
}

const STAR = 0x2a;
const COMMA = 0x2c;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;
const LOWER_CASE = 0x20;
const BSD_LENGTH = 'Mmm dd hh:mm:ss'.length;
const ISO_LENGTH = 'yyyy-mm-ddThh:mm:ss'.length;
/** So far below zero that a number made with it stays negative, and near enough that it stays a small integer. */
const NOT_A_NUMBER = -100_000;

const MONTH_BY_NAME = new Map(
  MONTH_NAMES.flatMap((name, index) => [name, name.slice(0, 3)].map((form) => [form.toLowerCase(), index + 1])),
);
const MONTH_KEYS = MONTH_NAMES.map((name) => monthKey(name, 0));

const BSD_VARIANT =
  /^(?:(?:mon|tue|wed|thu|fri|sat|sun) +)?(?:(\d{4}) +)?([a-z]{3,9}) +(\d\d?),? +(?:(\d{4}) +)?(\d\d?):(\d\d):(\d\d)/i;
const YEAR_WORD = /^ ((?:19|20)\d\d)(?= |:(?: |$)|$)/;
const ZONE_WORD = /^ ((?:GMT|UTC)?[+-]\d\d?(?::?\d\d)?|[A-Z]{2,5})(?= |:(?: |$)|$)/;
/** Zones whose names have several meanings. The configured zone gives their offset. */
const AMBIGUOUS_ZONES = new Set(['IST', 'BST', 'AST', 'ADT', 'GST', 'IDT', 'SST', 'ECT', 'AMT']);

/** Recognises a BSD or ISO 8601 time by its shape, after trying the configured format if there is one. */
export class TimestampReader {
  /** These describe the last time that was read. */
  time = new EventTime(0);
  shape: 'bsd' | 'iso' | 'spaced iso' | 'custom' = 'bsd';
  private year = NO_YEAR;
  private month = 0;
  private day = 0;
  private secondOfDay = 0;
  private nanoseconds = 0;
  private offset = NO_OFFSET;

  constructor(
    private readonly clock: Clock,
    private readonly custom: CustomTime | undefined,
  ) {}

  /** Returns where the time ends, or NO_TIME or IMPOSSIBLE. Within a Cisco header, any name may be a zone's. */
  read(text: string, start: number, end: number, isCisco: boolean): number {
    let at = this.custom ? this.readCustom(this.custom, text, start, end) : NO_TIME;
    if (at !== NO_TIME) return at;
    const first = codeAt(text, start, end);
    // Cisco marks a clock that was never set, or that has lost its source.
    const isMarked = first === STAR || first === DOT;
    if (isMarked) start++;
    this.offset = NO_OFFSET;
    at = isDigit(codeAt(text, start, end)) ? this.readIso(text, start, end) : this.readBsd(text, start, end);
    if (at === NO_TIME) at = this.readBsdVariant(text, start, end);
    if (at === NO_TIME) return NO_TIME;
    this.nanoseconds = 0;
    if (codeAt(text, at, end) !== SPACE) at = this.readFractionAndOffset(text, at, end);
    if (at === NO_TIME) return NO_TIME;
    if (this.offset === NO_OFFSET && mayBeYearOrZone(text, at, end)) {
      at = this.readYearAndZone(text, at, end, isCisco || isMarked);
    }
    if (this.secondOfDay < 0 || !this.clock.setDate(this.year, this.month, this.day)) return IMPOSSIBLE;
    this.time = this.clock.timeAt(this.secondOfDay, this.nanoseconds, this.offset);
    return at;
  }

  private readCustom(custom: CustomTime, text: string, start: number, end: number): number {
    const words = peek(text, start, end).split(/( +)/, custom.words * 2 - 1);
    const written = words.join('');
    const squeezed = written.replace(/ +/g, ' ');
    const whole = custom.parse(squeezed);
    const time = whole ?? (squeezed.endsWith(':') ? custom.parse(squeezed.slice(0, -1)) : undefined);
    if (!time) return NO_TIME;
    this.time = time;
    this.shape = 'custom';
    return start + written.length - (whole ? 0 : 1);
  }

  private readBsd(text: string, at: number, end: number): number {
    if (at + BSD_LENGTH > end || text.charCodeAt(at + 3) !== SPACE || text.charCodeAt(at + 6) !== SPACE) return NO_TIME;
    this.month = monthAt(text, at);
    this.day = text.charCodeAt(at + 4) === SPACE ? digitAt(text, at + 5) : twoDigitsAt(text, at + 4);
    if (this.month === 0 || this.day < 0 || !this.readClock(text, at + 7)) return NO_TIME;
    this.year = NO_YEAR;
    this.shape = 'bsd';
    return at + BSD_LENGTH;
  }

  private readBsdVariant(text: string, at: number, end: number): number {
    const match = BSD_VARIANT.exec(peek(text, at, end));
    const month = match && MONTH_BY_NAME.get(match[2]!.toLowerCase());
    if (!month) return NO_TIME;
    this.year = Number(match[1] ?? match[4] ?? NO_YEAR);
    this.month = month;
    this.day = Number(match[3]);
    this.secondOfDay = secondOfDay(Number(match[5]), Number(match[6]), Number(match[7]));
    this.shape = 'bsd';
    return at + match[0].length;
  }

  private readIso(text: string, at: number, end: number): number {
    if (at + ISO_LENGTH > end || text.charCodeAt(at + 4) !== DASH || text.charCodeAt(at + 7) !== DASH) return NO_TIME;
    const separator = text.charCodeAt(at + 10);
    if (separator !== SPACE && (separator | LOWER_CASE) !== (LETTER_T | LOWER_CASE)) return NO_TIME;
    this.year = twoDigitsAt(text, at) * 100 + twoDigitsAt(text, at + 2);
    this.month = twoDigitsAt(text, at + 5);
    this.day = twoDigitsAt(text, at + 8);
    if (this.year < 0 || this.month < 0 || this.day < 0 || !this.readClock(text, at + 11)) return NO_TIME;
    this.shape = separator === SPACE ? 'spaced iso' : 'iso';
    return at + ISO_LENGTH;
  }

  private readClock(text: string, at: number): boolean {
    if (text.charCodeAt(at + 2) !== COLON || text.charCodeAt(at + 5) !== COLON) return false;
    const hour = twoDigitsAt(text, at);
    const minute = twoDigitsAt(text, at + 3);
    const second = twoDigitsAt(text, at + 6);
    this.secondOfDay = secondOfDay(hour, minute, second);
    return (hour | minute | second) >= 0;
  }

  /** Reads what is joined to the seconds, after which the time must end. */
  private readFractionAndOffset(text: string, at: number, end: number): number {
    let code = codeAt(text, at, end);
    // With a comma and no T it is an application's own stamp, such as Python's, and belongs to the message.
    if ((code === DOT || (code === COMMA && this.shape === 'iso')) && isDigit(codeAt(text, at + 1, end))) {
      for (let scale = 100_000_000; isDigit((code = codeAt(text, ++at, end))); scale = (scale / 10) | 0) {
        this.nanoseconds += (code - 0x30) * scale;
      }
    }
    if ((code | LOWER_CASE) === (LETTER_Z | LOWER_CASE)) {
      this.offset = 0;
      at++;
    } else if (code === PLUS || code === DASH) at = this.readOffset(text, at, end);
    if (at === NO_TIME) return NO_TIME;
    code = codeAt(text, at, end);
    if (code === COLON) return isDigit(codeAt(text, at + 1, end)) ? NO_TIME : at;
    return code === SPACE || code === END ? at : NO_TIME;
  }

  private readOffset(text: string, sign: number, end: number): number {
    let at = sign + 3;
    const hours = at <= end ? twoDigitsAt(text, sign + 1) : NOT_A_NUMBER;
    if (hours < 0) return NO_TIME;
    const minutesAt = codeAt(text, at, end) === COLON ? at + 1 : at;
    let minutes = minutesAt + 2 <= end ? twoDigitsAt(text, minutesAt) : NOT_A_NUMBER;
    if (minutes < 0) minutes = 0;
    else at = minutesAt + 2;
    if (hours > 23 || minutes > 59) this.secondOfDay = -1;
    const size = hours * 3600 + minutes * 60;
    this.offset = text.charCodeAt(sign) === DASH ? 0 - size : size;
    return at;
  }

  private readYearAndZone(text: string, at: number, end: number, isCisco: boolean): number {
    at = this.readYear(text, at, end);
    const name = ZONE_WORD.exec(peek(text, at, end))?.[1];
    if (name === undefined) return at;
    const after = at + 1 + name.length;
    const offset = offsetOfZoneName(name);
    const isKnown = offset !== undefined || AMBIGUOUS_ZONES.has(name);
    // A host may be called CAT, and a program CRON.
    const isZone =
      codeAt(text, after, end) === COLON
        ? isKnown || isCisco || (this.shape === 'bsd' && mnemonicFollows(text, after + 1, end))
        : isKnown && (/^(?:UTC|GMT|[+-])/.test(name) || !hostWouldFit(text, after, end));
    if (!isZone) return at;
    this.offset = offset ?? NO_OFFSET;
    return this.readYear(text, after, end);
  }

  private readYear(text: string, at: number, end: number): number {
    const match = this.year === NO_YEAR ? YEAR_WORD.exec(peek(text, at, end)) : null;
    if (!match) return at;
    this.year = Number(match[1]);
    return at + match[0].length;
  }
}

function hostWouldFit(text: string, after: number, end: number): boolean {
  return tagFollows(text, after, end) && !mnemonicFollows(text, after, end);
}

/** A quick test, which nearly all hosts fail, of the word after the space at `at`. */
function mayBeYearOrZone(text: string, at: number, end: number): boolean {
  let code = codeAt(text, at + 1, end);
  if (code > LETTER_Z || code === END) return false;
  if (code === PLUS || code === DASH) return true;
  if (isDigit(code)) code = codeAt(text, at + 5, end);
  else for (let next = at + 2; code >= 0x41 && code <= LETTER_Z && next < at + 7;) code = codeAt(text, next++, end);
  return code === SPACE || code === COLON || code === PLUS || code === DASH || code === END;
}

/** From 1, or 0 for none. */
function monthAt(text: string, at: number): number {
  const key = monthKey(text, at);
  for (let index = 0; index < MONTH_KEYS.length; index++) if (MONTH_KEYS[index] === key) return index + 1;
  return 0;
}

function monthKey(text: string, at: number): number {
  const first = text.charCodeAt(at);
  const second = text.charCodeAt(at + 1);
  const third = text.charCodeAt(at + 2);
  return (first | second | third) < 128 ? (first << 16) | (second << 8) | third : 0;
}

/** Negative for a time that no clock shows. A leap second runs into the next minute. */
function secondOfDay(hour: number, minute: number, second: number): number {
  return hour > 23 || minute > 59 || second > 60 ? -1 : hour * 3600 + minute * 60 + second;
}

function digitAt(text: string, at: number): number {
  const digit = text.charCodeAt(at) - 0x30;
  return digit >= 0 && digit <= 9 ? digit : NOT_A_NUMBER;
}

function twoDigitsAt(text: string, at: number): number {
  return digitAt(text, at) * 10 + digitAt(text, at + 1);
}
