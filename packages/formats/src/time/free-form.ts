import type { EventTime } from '@flt/core';
import { TimeParts, nanosecondsOf, resolveTime } from './time-parts.js';
import { offsetOfZoneName } from './zone-names.js';
import type { Zone } from './zone.js';

/** Ruby's own limit. It also bounds the work of the patterns below. */
const MAX_LENGTH = 128;
const MONTHS = 'jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec';

const ISO_8601 = /^\s*(\d{4,6})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)(?:[.,](\d+))? ?(Z|[+-]\d\d(?::?\d\d)?)?\s*$/i;

// These see the text in lower case.
const WEEKDAY = /\b(?:sun|mon|tue|wed|thu|fri|sat)[a-z]*/;
const LETTERED_CLOCK = /(?<=\d)h ?(\d\d?)m?(?: ?(\d\d?)s)?/;
const ZONE = String.raw`(?:\s*((?:gmt|utc?)?[+-]\d\d?(?::?\d\d){0,2}(?![\d/-])|(?!${MONTHS})[a-z]+\b))?`;
const HALF_DAY = String.raw`\s*([ap])(?:m\b|\.m\.)`;
const CLOCK = String.raw`(?<!\d)(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?(?!\d)|(?=\s*[ap]\.?m\b))(?:${HALF_DAY})?${ZONE}`;
const COMPACT_CLOCK = String.raw`(?<=(?<!\d)(?:\d{8}[t_ -]?|\d{6}[t_ ]|-\d\dt))(\d\d)(\d\d)(\d\d)?(?:[.,](\d+)|(\d{3}))?(?!\d)${ZONE}`;

/** The ways to write a date, in the order in which they are tried. y, m and d are numbers, and n is a month's name. */
const DATES: [pattern: string, order: string][] = [
  [String.raw`(\d+)(?:st|nd|rd|th)?[\s/.-]*(${MONTHS})[a-z]*(?:[\s/.,-]*('?\d+))?`, 'dny'],
  [String.raw`\b(${MONTHS})[a-z]*[\s/.-]*(\d+)(?:st|nd|rd|th)?(?:[\s/.,-]+('?\d+))?`, 'ndy'],
  [String.raw`(\d+)-(\d+)-(\d+)`, 'ymd'],
  [String.raw`(\d+)/\s*(\d+)/\s*(\d+)`, 'ymd'],
  [String.raw`(\d+)\.\s*(\d+)\.\s*(\d+)`, 'ymd'],
  [String.raw`\b(\d{4})-?w(\d\d)(?:-?(\d))?`, 'ywu'],
  [String.raw`\b(\d{4})-?(\d{3})(?!\d)`, 'yj'],
  [String.raw`\b(\d{4})/(\d\d?)(?!\d)`, 'ym'],
  [String.raw`\b(\d\d?)[/-](\d\d?)(?!\d)`, 'md'],
  [String.raw`(?<!\d)(\d{4}|\d\d)(\d\d)(\d\d)(?!\d)`, 'ymd'],
  [String.raw`(?<!\d)(\d\d)(\d\d)(?!\d)`, 'md'],
];

let compiled: { clock: RegExp; compactClock: RegExp; dates: [RegExp, string][] } | undefined;

export function parseIso8601(text: string, zone: Zone): EventTime | undefined {
  const match = text.length <= MAX_LENGTH ? ISO_8601.exec(text) : null;
  if (!match) return undefined;
  const parts = new TimeParts();
  parts.year = Number(match[1]);
  parts.month = Number(match[2]);
  parts.day = Number(match[3]);
  setClock(parts, match[4], match[5], match[6], match[7]);
  if (match[8] !== undefined) {
    parts.offset = match[8] === 'Z' ? 0 : offsetOfZoneName(match[8]);
    if (parts.offset === undefined) return undefined;
  }
  return resolveTime(parts, zone);
}

/** Recognises a time by its shape, as Ruby's `Time.parse` does: first the clock, then a date in what is left. */
export function parseFreeForm(text: string, zone: Zone): EventTime | undefined {
  const iso = parseIso8601(text, zone);
  if (iso || text.length > MAX_LENGTH) return iso;
  compiled ??= {
    clock: new RegExp(CLOCK),
    compactClock: new RegExp(COMPACT_CLOCK),
    dates: DATES.map(([pattern, order]) => [new RegExp(pattern), order]),
  };
  const parts = new TimeParts();
  let rest = text.toLowerCase().replace(WEEKDAY, ' ').replace(LETTERED_CLOCK, withColons);
  const spaced = compiled.clock.exec(rest);
  const clock = spaced ?? compiled.compactClock.exec(rest);
  if (clock) {
    setClock(parts, clock[1], clock[2], clock[3], clock[4] ?? (spaced ? undefined : clock[5]));
    if (spaced?.[5]) parts.halfDay = spaced[5] === 'p' ? 12 : 0;
    if (clock[6]) parts.offset = offsetOfZoneName(clock[6]);
    rest = `${rest.slice(0, clock.index)} ${rest.slice(clock.index + clock[0].length)}`;
  }
  for (const [pattern, order] of compiled.dates) {
    const date = pattern.exec(rest);
    if (!date) continue;
    setDate(parts, date, order);
    return resolveTime(parts, zone);
  }
  // A number that fits no date would be lost if today's date were assumed.
  return /\d/.test(rest) ? undefined : resolveTime(parts, zone);
}

function withColons(_whole: string, minute: string, second = '0'): string {
  return `:${minute}:${second}`;
}

function setClock(parts: TimeParts, hour = '', minute = '0', second = '0', fraction?: string): void {
  parts.hour = Number(hour);
  parts.minute = Number(minute);
  parts.second = Number(second);
  if (fraction !== undefined) parts.nanoseconds = nanosecondsOf(fraction);
}

function setDate(parts: TimeParts, match: RegExpExecArray, order: string): void {
  const field = (letter: string): string | undefined =>
    order.includes(letter) ? match[order.indexOf(letter) + 1] : undefined;
  const number = (text: string | undefined): number | undefined =>
    text === undefined ? undefined : Number(text.replace("'", ''));
  let year = field('y');
  let day = field('d');
  // Whichever end has more than two digits is the year: 05.03.2024, 2024-Mar-05, March 2024.
  if (day !== undefined && day.length > 2) [year, day] = [day, year];
  const name = field('n');
  parts.month = name === undefined ? number(field('m')) : MONTHS.indexOf(name) / 4 + 1;
  parts.day = number(day);
  parts.isoWeek = number(field('w'));
  parts.weekday = number(field('u'));
  parts.dayOfYear = number(field('j'));
  if (year !== undefined && year.replace("'", '').length <= 2) parts.shortYear = number(year);
  else parts.year = number(year);
}
