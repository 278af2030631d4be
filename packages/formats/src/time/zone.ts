import { ConfigError } from '@flt/core';
import { SECONDS_PER_DAY } from './calendar.js';

export interface Zone {
  /** Seconds east of UTC at that instant. */
  offsetAt(unixSeconds: number): number;
  /** What `%Z` writes. As in Fluentd, only UTC and the local zone have a name. */
  nameAt?(unixSeconds: number): string;
}

export const UTC: Zone = { offsetAt: () => 0, nameAt: () => 'UTC' };

const NUMERIC_ZONE = /^([+-])([01]\d|2[0-3])(?::?([0-5]\d))?$/;
const MAX_CACHED_DAYS = 4096;
/** Each locale knows the abbreviations of its own region only. */
const ABBREVIATING_LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-ZA', 'en-SG', 'en-HK', 'en-CA', 'ja-JP'];

/** The zone of this process, which follows `TZ`. */
export function localZone(): Zone {
  const offsetAt = cacheByDay((seconds) => Math.round(0 - new Date(seconds * 1000).getTimezoneOffset() * 60));
  const names = new Map<number, string>();
  return {
    offsetAt,
    nameAt(seconds) {
      const offset = offsetAt(seconds);
      const name = names.get(offset) ?? localAbbreviation(seconds, offset);
      names.set(offset, name);
      return name;
    },
  };
}

/** Reads `+09:00`, `+0900`, `+09`, `UTC` or a name such as `Asia/Tokyo`. */
export function parseZone(text: string): Zone {
  const zone = findZone(text);
  if (zone) return zone;
  throw new ConfigError(`Unsupported timezone '${text}': write an offset such as +09:00 or a name such as Asia/Tokyo`);
}

export function findZone(text: string): Zone | undefined {
  if (text === 'UTC' || text === 'Z') return UTC;
  const numeric = NUMERIC_ZONE.exec(text);
  if (numeric) {
    const size = Number(numeric[2]) * 3600 + Number(numeric[3] ?? 0) * 60;
    const offset = numeric[1] === '-' ? 0 - size : size;
    return { offsetAt: () => offset };
  }
  // Intl also takes abbreviations, but guesses: its BST is Bangladesh.
  if (!/^[A-Za-z]+\/[\w/+-]+$/.test(text)) return undefined;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: text, timeZoneName: 'longOffset' });
    return { offsetAt: cacheByDay((seconds) => offsetShownBy(format, seconds)) };
  } catch {
    return undefined;
  }
}

/**
 * The instant at which the zone's clocks show a time, given as if it were UTC. A time that occurs twice is the first
 * of the two, and one that a change skips is read with the offset from before the change.
 */
export function wallClockToUnix(zone: Zone, wallSeconds: number): number {
  const before = zone.offsetAt(wallSeconds - SECONDS_PER_DAY);
  if (zone.offsetAt(wallSeconds - before) === before) return wallSeconds - before;
  const after = zone.offsetAt(wallSeconds + SECONDS_PER_DAY);
  return wallSeconds - (zone.offsetAt(wallSeconds - after) === after ? after : before);
}

function offsetShownBy(format: Intl.DateTimeFormat, seconds: number): number {
  const date = new Date(seconds * 1000);
  const shown = Number.isNaN(date.getTime()) ? null : /GMT([+\u2212-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(date));
  if (!shown) return 0;
  const size = Number(shown[2]) * 3600 + Number(shown[3]) * 60 + Number(shown[4] ?? 0);
  return shown[1] === '+' ? size : 0 - size;
}

interface DayOffsets {
  before: number;
  after: number;
  changesAt: number;
}

/** Asking Date or Intl is slow, and no zone changes its offset twice in a day. */
function cacheByDay(lookUp: (seconds: number) => number): (seconds: number) => number {
  const days = new Map<number, DayOffsets>();
  return (seconds) => {
    const day = Math.floor(seconds / SECONDS_PER_DAY);
    let offsets = days.get(day);
    if (offsets === undefined) {
      if (days.size >= MAX_CACHED_DAYS) days.clear();
      offsets = surveyDay(day * SECONDS_PER_DAY, lookUp);
      days.set(day, offsets);
    }
    return seconds < offsets.changesAt ? offsets.before : offsets.after;
  };
}

function surveyDay(start: number, lookUp: (seconds: number) => number): DayOffsets {
  let low = start;
  let high = start + SECONDS_PER_DAY;
  const before = lookUp(low) || 0;
  const after = lookUp(high) || 0;
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (lookUp(middle) === before) low = middle;
    else high = middle;
  }
  return { before, after, changesAt: high };
}

function localAbbreviation(seconds: number, offset: number): string {
  for (const locale of ABBREVIATING_LOCALES) {
    const parts = new Intl.DateTimeFormat(locale, { timeZoneName: 'short' }).formatToParts(seconds * 1000);
    const name = parts.find((part) => part.type === 'timeZoneName')?.value ?? '';
    if (/^[A-Z]+$/.test(name)) return name;
  }
  const clock = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16);
  return (offset < 0 ? '-' : '+') + clock.replace(/:(00)?/, '');
}
