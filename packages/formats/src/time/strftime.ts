import type { EventTime } from '@flt/core';
import {
  DAY_NAMES,
  MONTH_NAMES,
  SECONDS_PER_DAY,
  SHORTHANDS,
  daysSinceEpoch,
  isoYearStart,
  weekdayOf,
} from './calendar.js';
import type { Zone } from './zone.js';

/** One second, as the clocks of a zone show it. */
interface Moment {
  unix: number;
  zone: Zone;
  offset: number;
  days: number;
  year: number;
  month: number;
  day: number;
  secondOfDay: number;
}

type Piece = (moment: Moment) => string;

const DIRECTIVE = /%([-0^#_]*)(\d{0,3})(:{0,3})(?:E(?=[cCxXyY])|O(?=[deHkIlmMSuUVwWy]))?([^])/g;

const hour = (m: Moment): number => Math.floor(m.secondOfDay / 3600);
const hour12 = (m: Moment): number => hour(m) % 12 || 12;
const daysIntoYear = (m: Moment): number => m.days - daysSinceEpoch(m.year, 1, 1);
const isoYear = (m: Moment): number =>
  m.year + (m.days >= isoYearStart(m.year + 1) ? 1 : m.days < isoYearStart(m.year) ? -1 : 0);
const monthName = (m: Moment): string => MONTH_NAMES[m.month - 1] ?? '';
const dayName = (m: Moment): string => DAY_NAMES[weekdayOf(m.days)] ?? '';

const NUMBERS: Record<string, [width: number, padding: string, value: (moment: Moment) => number]> = {
  Y: [4, '0', (m) => m.year],
  C: [2, '0', (m) => Math.floor(m.year / 100)],
  y: [2, '0', (m) => ((m.year % 100) + 100) % 100],
  m: [2, '0', (m) => m.month],
  d: [2, '0', (m) => m.day],
  e: [2, ' ', (m) => m.day],
  j: [3, '0', (m) => daysIntoYear(m) + 1],
  H: [2, '0', hour],
  k: [2, ' ', hour],
  I: [2, '0', hour12],
  l: [2, ' ', hour12],
  M: [2, '0', (m) => Math.floor(m.secondOfDay / 60) % 60],
  S: [2, '0', (m) => m.secondOfDay % 60],
  s: [1, '0', (m) => m.unix],
  u: [1, '0', (m) => weekdayOf(m.days) || 7],
  w: [1, '0', (m) => weekdayOf(m.days)],
  G: [4, '0', isoYear],
  g: [2, '0', (m) => ((isoYear(m) % 100) + 100) % 100],
  V: [2, '0', (m) => Math.floor((m.days - isoYearStart(isoYear(m))) / 7) + 1],
  U: [2, '0', (m) => Math.floor((daysIntoYear(m) + 7 - weekdayOf(m.days)) / 7)],
  W: [2, '0', (m) => Math.floor((daysIntoYear(m) + 7 - weekdayOf(m.days - 1)) / 7)],
};

const WORDS: Record<string, Piece> = {
  A: dayName,
  a: (m) => dayName(m).slice(0, 3),
  B: monthName,
  b: (m) => monthName(m).slice(0, 3),
  h: (m) => monthName(m).slice(0, 3),
  p: (m) => (hour(m) < 12 ? 'AM' : 'PM'),
  P: (m) => (hour(m) < 12 ? 'am' : 'pm'),
  Z: (m) => m.zone.nameAt?.(m.unix) ?? '',
  n: () => '\n',
  t: () => '\t',
  '%': () => '%',
};

/** Compiles a pattern of Ruby's `Time#strftime`. All but the fraction is worked out once for each second. */
export function createStrftime(pattern: string, zone: Zone): (time: EventTime) => string {
  const { runs, fractionDigits } = compile(pattern);
  const texts = runs.map(() => '');
  let lastSeconds = NaN;
  return (time) => {
    if (time.seconds !== lastSeconds) {
      const moment = momentOf(time.seconds, zone);
      for (let index = 0; index < runs.length; index++) texts[index] = render(runs[index] as Piece[], moment);
      lastSeconds = time.seconds;
    }
    let text = texts[0] as string;
    for (let index = 0; index < fractionDigits.length; index++) {
      text += fraction(time.nanoseconds, fractionDigits[index] as number) + texts[index + 1];
    }
    return text;
  };
}

/** Cuts the pattern at its fractions: between two runs of pieces stands a fraction of so many digits. */
function compile(pattern: string): { runs: Piece[][]; fractionDigits: number[] } {
  let run: Piece[] = [];
  const runs = [run];
  const fractionDigits: number[] = [];
  const addText = (text: string): void => void (text === '' || run.push(() => text));
  let end = 0;
  for (const match of pattern.matchAll(DIRECTIVE)) {
    const [whole, flags = '', digits = '', colons = '', letter = ''] = match;
    const width = digits === '' ? undefined : Number(digits);
    addText(pattern.slice(end, match.index));
    end = match.index + whole.length;
    if (letter === 'z') {
      run.push(offsetPiece(flags, width, colons.length));
    } else if (colons === '' && (letter === 'N' || letter === 'L')) {
      fractionDigits.push(width ?? (letter === 'N' ? 9 : 3));
      runs.push((run = []));
    } else {
      const piece = colons === '' && (numberPiece(letter, flags, width) ?? wordPiece(letter, flags, width));
      if (piece) run.push(piece);
      else addText(whole);
    }
  }
  addText(pattern.slice(end));
  return { runs, fractionDigits };
}

function paddingOf(flags: string, usual: string): string {
  if (flags.includes('-')) return '';
  const last = flags.replace(/[^0_]/g, '').at(-1);
  return last === undefined ? usual : last === '_' ? ' ' : '0';
}

function numberPiece(letter: string, flags: string, width: number | undefined): Piece | undefined {
  const number = NUMBERS[letter];
  if (!number) return undefined;
  const [usualWidth, usualPadding, valueOf] = number;
  const padding = paddingOf(flags, usualPadding);
  return (moment) => {
    const value = valueOf(moment);
    if (value >= 0 || padding !== '0') return String(value).padStart(width ?? usualWidth, padding);
    return `-${String(-value).padStart(width === undefined ? usualWidth : width - 1, '0')}`;
  };
}

function wordPiece(letter: string, flags: string, width: number | undefined): Piece | undefined {
  const shorthand = letter === '+' ? undefined : SHORTHANDS[letter];
  const pieces = shorthand === undefined ? undefined : compile(shorthand).runs[0];
  const word = pieces ? (moment: Moment): string => render(pieces, moment) : WORDS[letter];
  if (!word || (flags === '' && width === undefined)) return word;
  const swapsCase = flags.includes('#') && !pieces;
  const lower = swapsCase && (letter === 'p' || letter === 'Z');
  const upper = swapsCase || flags.includes('^');
  const padding = paddingOf(pieces ? flags.replaceAll('-', '') : flags, ' ');
  return (moment) => {
    const text = word(moment);
    if (text === '') return text;
    return (lower ? text.toLowerCase() : upper ? text.toUpperCase() : text).padStart(width ?? 0, padding);
  };
}

function offsetPiece(flags: string, width: number | undefined, colons: number): Piece {
  const padding = paddingOf(flags.replaceAll('-', ''), '0');
  return ({ offset }) => {
    const size = Math.abs(offset);
    const minutes = String(Math.floor(size / 60) % 60).padStart(2, '0');
    const seconds = String(size % 60).padStart(2, '0');
    let rest = colons === 0 ? minutes : `:${minutes}`;
    if (colons === 2 || (colons === 3 && seconds !== '00')) rest += `:${seconds}`;
    else if (colons === 3 && minutes === '00') rest = '';
    const sign = offset < 0 ? '-' : '+';
    const hours = String(Math.floor(size / 3600));
    const room = Math.max((width ?? 0) - rest.length, 3);
    return (padding === ' ' ? (sign + hours).padStart(room) : sign + hours.padStart(room - 1, '0')) + rest;
  };
}

function momentOf(unix: number, zone: Zone): Moment {
  const offset = zone.offsetAt(unix);
  const days = Math.floor((unix + offset) / SECONDS_PER_DAY);
  const date = new Date(days * SECONDS_PER_DAY * 1000);
  const secondOfDay = unix + offset - days * SECONDS_PER_DAY;
  const year = date.getUTCFullYear();
  return { unix, zone, offset, days, year, month: date.getUTCMonth() + 1, day: date.getUTCDate(), secondOfDay };
}

/** Joins rather than adds, which gives a flat string: the result is copied into many records. */
function render(pieces: Piece[], moment: Moment): string {
  return pieces.map((piece) => piece(moment)).join('');
}

function fraction(nanoseconds: number, digits: number): string {
  const text = String(1e9 + nanoseconds).slice(1, digits + 1);
  return digits > 9 ? text.padEnd(digits, '0') : text;
}
