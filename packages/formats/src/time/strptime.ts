import { ConfigError, type EventTime } from '@flt/core';
import { DAY_NAMES, MONTH_NAMES, SHORTHANDS } from './calendar.js';
import { parseIso8601 } from './free-form.js';
import { LastSecond } from './last-second.js';
import { TimeParts, nanosecondsOf, resolveTime } from './time-parts.js';
import { offsetOfZoneName } from './zone-names.js';
import { findZone, type Zone } from './zone.js';

/** Reads one piece at `at`. Returns where the next one starts, or -1. */
type Step = (text: string, at: number, parts: TimeParts) => number;

interface Token {
  /** The letter of a directive. Without it, `text` is literal. */
  letter?: string;
  width?: number;
  text: string;
}

const TOKEN = /%[-0^#_]*(\d*):{0,3}[EO]?([^])|[^]/g;
const DIGIT_DIRECTIVES = 'CdeGgHIjkLlMmNQSsUuVWwYy';
const ZONE = / *((?:GMT|UTC?)?[+-]\d\d?(?::?\d\d){0,2}|[A-Z]+(?:\/[\w+-]+){0,2})/iy;
const HALF_DAY = /([ap])(?:m|\.m\.)/iy;

const NUMBERS: Record<string, [part: keyof TimeParts, digits: number, least: number, most: number]> = {
  C: ['century', 2, 0, 99],
  y: ['shortYear', 2, 0, 99],
  g: ['shortYear', 2, 0, 99],
  m: ['month', 2, 1, 12],
  d: ['day', 2, 1, 31],
  e: ['day', 2, 1, 31],
  j: ['dayOfYear', 3, 1, 366],
  V: ['isoWeek', 2, 1, 53],
  U: ['sundayWeek', 2, 0, 53],
  W: ['mondayWeek', 2, 0, 53],
  u: ['weekday', 1, 1, 7],
  w: ['weekday', 1, 0, 6],
  H: ['hour', 2, 0, 24],
  k: ['hour', 2, 0, 24],
  I: ['hour', 2, 1, 12],
  l: ['hour', 2, 1, 12],
  M: ['minute', 2, 0, 59],
  S: ['second', 2, 0, 60],
};

/**
 * Compiles a pattern of Ruby's `Time.strptime`, or `%iso8601`. The zone is for texts that name none. As in Fluentd,
 * text after the end of the pattern is ignored.
 */
export function createStrptime(pattern: string, zone: Zone): (text: string) => EventTime | undefined {
  if (pattern === '%iso8601') return rememberLast((text) => parseIso8601(text, zone));
  const tokens = tokenize(pattern);
  const zones = { inText: zone, known: new Map<string, Zone>() };
  const steps = tokens.map((token, index) => {
    const step = /^z$/i.test(token.letter ?? '') ? zoneStep(zones) : stepFor(token, startsWithDigit(tokens[index + 1]));
    if (!step) throw new ConfigError(`the time format '${pattern}' has an unknown directive, ${token.text}`);
    return step;
  });
  const fractionIndex = tokens.findIndex(({ letter }) => letter === 'L' || letter === 'N');
  const lastSecond = new LastSecond();
  return rememberLast((text) => {
    const known = lastSecond.read(text);
    if (known) return known;
    const parts = new TimeParts();
    zones.inText = zone;
    let at = 0;
    let fraction: [from: number, to: number] | undefined;
    for (let index = 0; index < steps.length; index++) {
      const from = at;
      at = steps[index]!(text, at, parts);
      if (at < 0) return undefined;
      if (index === fractionIndex) fraction = [from, at];
    }
    const time = resolveTime(parts, zones.inText);
    if (time && fraction) lastSecond.remember(text, ...fraction, time.seconds);
    return time;
  });
}

/** Neighbouring events mostly carry the same time. */
export function rememberLast(parse: (text: string) => EventTime | undefined): (text: string) => EventTime | undefined {
  let lastText: string | undefined;
  let lastTime: EventTime | undefined;
  return (text) => {
    // V8 searches a slice of a read more quickly than it compares one.
    if (lastText === undefined || text.length !== lastText.length || text.indexOf(lastText) !== 0) {
      lastTime = parse(text);
      lastText = text;
    }
    return lastTime;
  };
}

function tokenize(pattern: string): Token[] {
  return [...pattern.matchAll(TOKEN)].flatMap(([text, width, letter]): Token[] => {
    if (letter === undefined) return [{ text }];
    if (letter === '%') return [{ text: '%' }];
    if (letter === 'n' || letter === 't') return [{ text: ' ' }];
    const shorthand = SHORTHANDS[letter];
    return shorthand ? tokenize(shorthand) : [{ letter, width: width ? Number(width) : undefined, text }];
  });
}

function startsWithDigit(token: Token | undefined): boolean {
  if (!token) return false;
  return token.letter === undefined ? isDigit(token.text.charCodeAt(0)) : DIGIT_DIRECTIVES.includes(token.letter);
}

/** A number of open length takes all the digits that there are, unless the pattern goes on with digits. */
function stepFor({ letter, width, text }: Token, digitsFollow: boolean): Step | undefined {
  if (letter === undefined) return isBlank(text.charCodeAt(0)) ? skipBlanks : literalStep(text.charCodeAt(0));
  const number = NUMBERS[letter];
  if (number) return numberStep(number[0], Math.max(number[1], width ?? 0), number[2], number[3]);
  if ('YG'.includes(letter)) return numberStep('year', digitsFollow ? (width ?? 4) : 9, 0, 275000);
  if ('LN'.includes(letter)) return fractionStep(digitsFollow ? (width ?? (letter === 'L' ? 3 : 9)) : Infinity);
  if ('bBh'.includes(letter)) return nameStep('month', MONTH_NAMES, 1);
  if ('aA'.includes(letter)) return nameStep('weekday', DAY_NAMES, 0);
  if ('pP'.includes(letter)) return readHalfDay;
  if (letter === 's') return epochStep(digitsFollow ? 10 : Infinity, 1);
  if (letter === 'Q') return epochStep(Infinity, 1000);
  return undefined;
}

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
const isBlank = (code: number): boolean => code === 0x20 || (code >= 0x09 && code <= 0x0d);

function skipBlanks(text: string, at: number): number {
  while (isBlank(text.charCodeAt(at))) at++;
  return at;
}

function endOfDigits(text: string, start: number, most: number): number {
  let at = start;
  while (at - start < most && isDigit(text.charCodeAt(at))) at++;
  return at;
}

function literalStep(code: number): Step {
  return (text, at) => (text.charCodeAt(at) === code ? at + 1 : -1);
}

function numberStep(part: keyof TimeParts, digits: number, least: number, most: number): Step {
  return (text, start, parts) => {
    let first = start;
    while (first - start < digits - 1 && text.charCodeAt(first) === 0x20) first++;
    const end = endOfDigits(text, first, digits - (first - start));
    let value = 0;
    for (let at = first; at < end; at++) value = value * 10 + text.charCodeAt(at) - 0x30;
    parts[part] = value;
    return end > first && value >= least && value <= most ? end : -1;
  };
}

function fractionStep(digits: number): Step {
  return (text, at, parts) => {
    const end = endOfDigits(text, at, digits);
    parts.nanoseconds = nanosecondsOf(text.slice(at, end));
    return end > at ? end : -1;
  };
}

function epochStep(digits: number, perSecond: number): Step {
  return (text, at, parts) => {
    const first = text[at] === '-' ? at + 1 : at;
    const end = endOfDigits(text, first, digits);
    if (end === first) return -1;
    const count = Number(text.slice(at, end));
    parts.unixSeconds = Math.floor(count / perSecond);
    if (perSecond > 1) parts.nanoseconds = (count - parts.unixSeconds * perSecond) * (1e9 / perSecond);
    return end;
  };
}

function nameStep(part: keyof TimeParts, names: string[], firstValue: number): Step {
  const full = names.map((name) => name.toLowerCase());
  const short = full.map((name) => name.slice(0, 3));
  return (text, at, parts) => {
    const index = short.indexOf(text.slice(at, at + 3).toLowerCase());
    const name = full[index];
    if (name === undefined) return -1;
    parts[part] = index + firstValue;
    return at + (text.slice(at, at + name.length).toLowerCase() === name ? name.length : 3);
  };
}

function readHalfDay(text: string, at: number, parts: TimeParts): number {
  HALF_DAY.lastIndex = at;
  const match = HALF_DAY.exec(text);
  if (!match) return -1;
  parts.halfDay = match[1]?.toLowerCase() === 'p' ? 12 : 0;
  return HALF_DAY.lastIndex;
}

/** An abbreviation that is not known leaves the time in the parser's own zone, as it does in Ruby. */
function zoneStep(zones: { inText: Zone; known: Map<string, Zone> }): Step {
  return (text, at, parts) => {
    ZONE.lastIndex = at;
    const name = ZONE.exec(text)?.[1];
    if (name === undefined) return -1;
    const end = ZONE.lastIndex;
    if (!name.includes('/')) {
      parts.offset = offsetOfZoneName(name);
      return parts.offset === undefined && /\d/.test(name) ? -1 : end;
    }
    // Lower case bounds the map by the number of real zones, and makes a copy of the text.
    const key = name.toLowerCase();
    const zone = zones.known.get(key) ?? findZone(name);
    if (!zone) return -1;
    zones.known.set(key, zone);
    zones.inText = zone;
    return end;
  };
}
