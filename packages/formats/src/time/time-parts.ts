import { EventTime } from '@flt/core';
import { SECONDS_PER_DAY, daysSinceEpoch, isoYearStart, weekdayOf } from './calendar.js';
import { wallClockToUnix, type Zone } from './zone.js';

/** A day short of the range of `Date`, so that a time can be shown in every zone. */
const MAX_SECONDS = 8.64e12 - SECONDS_PER_DAY;

/** What a text says about a time. Each part is undefined until it is read. */
export class TimeParts {
  century: number | undefined;
  year: number | undefined;
  shortYear: number | undefined;
  month: number | undefined;
  day: number | undefined;
  dayOfYear: number | undefined;
  isoWeek: number | undefined;
  sundayWeek: number | undefined;
  mondayWeek: number | undefined;
  weekday: number | undefined;
  hour: number | undefined;
  /** 0 for AM and 12 for PM. */
  halfDay: number | undefined;
  minute: number | undefined;
  second: number | undefined;
  nanoseconds: number | undefined;
  offset: number | undefined;
  unixSeconds: number | undefined;
}

/** An `EventTime`, unless the seconds are beyond any calendar. */
export function timeWithinRange(seconds: number, nanoseconds: number): EventTime | undefined {
  return Math.abs(seconds) <= MAX_SECONDS ? new EventTime(seconds, nanoseconds) : undefined;
}

export function nanosecondsOf(fractionDigits: string): number {
  return Number(fractionDigits.slice(0, 9).padEnd(9, '0'));
}

/** As in Ruby, parts larger than any that were given come from the present, and smaller ones are at their lowest. */
export function resolveTime(parts: TimeParts, zone: Zone): EventTime | undefined {
  const nanoseconds = parts.nanoseconds ?? 0;
  if (parts.unixSeconds !== undefined) return timeWithinRange(parts.unixSeconds, nanoseconds);
  const { halfDay, minute = 0, second = 0, month = 1, day = 1 } = parts;
  const hour = halfDay === undefined ? (parts.hour ?? 0) : ((parts.hour ?? 0) % 12) + halfDay;
  if (month < 1 || month > 12 || day < 1 || day > 31 || hour > 24 || minute > 59 || second > 60) return undefined;
  const days = daysOf(parts, zone);
  if (days === undefined || Number.isNaN(days)) return undefined;
  const wall = days * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second;
  return timeWithinRange(parts.offset === undefined ? wallClockToUnix(zone, wall) : wall - parts.offset, nanoseconds);
}

function daysOf(parts: TimeParts, zone: Zone): number | undefined {
  const { shortYear, century, month, day, weekday } = parts;
  let { year } = parts;
  if (shortYear !== undefined) year ??= (century ?? (shortYear < 69 ? 20 : 19)) * 100 + shortYear;
  if (year !== undefined && month !== undefined) return daysSinceEpoch(year, month, day ?? 1);

  const now = Math.floor(Date.now() / 1000);
  const today = new Date((now + (parts.offset ?? zone.offsetAt(now))) * 1000);
  const hasYear = year !== undefined;
  year ??= today.getUTCFullYear();
  if (month !== undefined) return daysSinceEpoch(year, month, day ?? 1);
  const newYear = daysSinceEpoch(year, 1, 1);
  if (parts.dayOfYear !== undefined) return newYear + parts.dayOfYear - 1;
  const daysFromMonday = ((weekday ?? 1) + 6) % 7;
  if (parts.isoWeek !== undefined) return isoYearStart(year) + (parts.isoWeek - 1) * 7 + daysFromMonday;
  if (parts.mondayWeek !== undefined) return weekStart(newYear, 1, parts.mondayWeek) + daysFromMonday;
  if (parts.sundayWeek !== undefined) return weekStart(newYear, 0, parts.sundayWeek) + ((weekday ?? 0) % 7);
  if (hasYear) return newYear + (day ?? 1) - 1;
  if ((day ?? parts.hour ?? parts.minute ?? parts.second) === undefined) return undefined;
  return daysSinceEpoch(year, today.getUTCMonth() + 1, day ?? today.getUTCDate());
}

/** Week 1 starts on the year's first Sunday or Monday. */
function weekStart(newYear: number, firstWeekday: number, week: number): number {
  return newYear + ((firstWeekday + 7 - weekdayOf(newYear)) % 7) + (week - 1) * 7;
}
