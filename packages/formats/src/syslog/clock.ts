import { EventTime } from '@flt/core';
import { SECONDS_PER_DAY, daysSinceEpoch } from '../time/calendar.js';
import { wallClockToUnix, type Zone } from '../time/zone.js';

export const NO_YEAR = -1;
/** No zone is this many seconds from UTC. */
export const NO_OFFSET = 1_000_000;

/** How far across New Year a date may lie: behind, for queues and files; ahead, for zones and fast clocks. */
const DAYS_BEHIND = 7;
const DAYS_AHEAD = 2;
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Turns what a sender's clock showed into an instant. It remembers the last date and the last second. */
export class Clock {
  private nowSeconds = 0;
  private date = -1;
  private days: number | undefined;
  private secondOfDay = -1;
  private offset = NO_OFFSET;
  private last = new EventTime(0);

  constructor(private readonly zone: Zone) {}

  setNow(milliseconds: number): void {
    const seconds = Math.floor(milliseconds / 1000);
    if (seconds === this.nowSeconds) return;
    this.nowSeconds = seconds;
    this.date = -1;
  }

  /** Chooses the date for `timeAt`. False if there is no such date. */
  setDate(year: number, month: number, day: number): boolean {
    const date = ((year + 1) * 100 + month) * 100 + day;
    if (date !== this.date) {
      this.date = date;
      this.days = this.daysOf(year, month, day);
      this.secondOfDay = -1;
    }
    return this.days !== undefined;
  }

  timeAt(secondOfDay: number, nanoseconds: number, offset: number): EventTime {
    if (secondOfDay !== this.secondOfDay || offset !== this.offset) {
      const wall = this.days! * SECONDS_PER_DAY + secondOfDay;
      this.secondOfDay = secondOfDay;
      this.offset = offset;
      this.last = new EventTime(offset === NO_OFFSET ? wallClockToUnix(this.zone, wall) : wall - offset, nanoseconds);
    } else if (nanoseconds !== this.last.nanoseconds) this.last = new EventTime(this.last.seconds, nanoseconds);
    return this.last;
  }

  private daysOf(year: number, month: number, day: number): number | undefined {
    if (day < 1 || day > (DAYS_IN_MONTH[month - 1] ?? 0)) return undefined;
    const isLeapDay = month === 2 && day === 29;
    if (year !== NO_YEAR) return isLeapDay && !isLeapYear(year) ? undefined : daysSinceEpoch(year, month, day);
    const today = Math.floor((this.nowSeconds + this.zone.offsetAt(this.nowSeconds)) / SECONDS_PER_DAY);
    const thisYear = new Date(today * SECONDS_PER_DAY * 1000).getUTCFullYear();
    if (isLeapDay) return nearestLeapDay(today, thisYear);
    const lastYears = daysSinceEpoch(thisYear - 1, month, day);
    if (today - lastYears <= DAYS_BEHIND) return lastYears;
    const nextYears = daysSinceEpoch(thisYear + 1, month, day);
    return nextYears - today <= DAYS_AHEAD ? nextYears : daysSinceEpoch(thisYear, month, day);
  }
}

function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

function nearestLeapDay(today: number, thisYear: number): number {
  let nearest = Infinity;
  for (let year = thisYear - 4; year <= thisYear + 4; year++) {
    const days = daysSinceEpoch(year, 2, 29);
    if (isLeapYear(year) && Math.abs(days - today) < Math.abs(nearest - today)) nearest = days;
  }
  return nearest;
}
