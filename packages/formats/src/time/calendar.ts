export const SECONDS_PER_DAY = 86400;

// prettier-ignore
export const MONTH_NAMES = [
  'January', 'February', 'March', 'April', 'May', 'June',
  'July', 'August', 'September', 'October', 'November', 'December',
];
export const DAY_NAMES = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

/** The directives that stand for several others, for strftime and strptime alike. */
export const SHORTHANDS: Record<string, string> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  x: '%m/%d/%y',
  F: '%Y-%m-%d',
  T: '%H:%M:%S',
  X: '%H:%M:%S',
  R: '%H:%M',
  r: '%I:%M:%S %p',
  v: '%e-%^b-%Y',
  '+': '%a %b %e %H:%M:%S %Z %Y',
};

/** Days from 1970-01-01 to a date, whose month counts from 1. A day past the month's end runs into the next month. */
export function daysSinceEpoch(year: number, month: number, day: number): number {
  // Date.UTC reads the years 0 to 99 as 19xx. The calendar repeats every 400 years, which is 146,097 days.
  if (year >= 0 && year < 100) return daysSinceEpoch(year + 400, month, day) - 146097;
  return Date.UTC(year, month - 1, day) / (SECONDS_PER_DAY * 1000);
}

/** 0 is Sunday. */
export function weekdayOf(days: number): number {
  return (((days + 4) % 7) + 7) % 7;
}

/** The day, counted from the epoch, of the Monday that starts ISO week 1. */
export function isoYearStart(year: number): number {
  const fourthOfJanuary = daysSinceEpoch(year, 1, 4);
  return fourthOfJanuary - ((weekdayOf(fourthOfJanuary) + 6) % 7);
}
