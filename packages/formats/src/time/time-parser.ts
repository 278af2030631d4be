import { ConfigError, isEventTime, type EventTime } from '@flt/core';
import { stringifyJson } from '../json/stringify.js';
import { parseFreeForm } from './free-form.js';
import { zoneOf, type TimeConfig } from './params.js';
import { createStrptime, rememberLast } from './strptime.js';
import { nanosecondsOf, timeWithinRange } from './time-parts.js';
import type { Zone } from './zone.js';

/** Gives undefined for a value that is not a time. */
export type TimeParser = (value: unknown) => EventTime | undefined;

const DECIMAL = /^\s*([+-]?)(\d+)(?:\.(\d*))?\s*$/;
const TEN_DIGITS = /^\d{10}(?:\.\d+)?$/;

/** Reads times as the parameters `time_type`, `time_format`, `time_format_fallbacks` and the zone's say. */
export function createTimeParser(config: TimeConfig): TimeParser {
  const zone = zoneOf(config);
  const first = firstParser(config, zone);
  const fallbacks = (config.time_format_fallbacks ?? []).map((format) => candidate(format, zone));
  const parsers = first ? [first, ...fallbacks] : fallbacks;
  if (parsers.length === 0) {
    throw new ConfigError('time_type mixed needs time_format or time_format_fallbacks', { param: 'time_type' });
  }
  return (value) => {
    for (const parse of parsers) {
      const time = parse(value);
      if (time) return time;
    }
    return isEventTime(value) ? value : undefined;
  };
}

export function timeTypeOf(config: TimeConfig): string {
  return config.time_type ?? (config.time_format === undefined ? 'float' : 'string');
}

export function unreadableTime(value: unknown, config: TimeConfig): Error {
  const formats = [config.time_format ?? [], config.time_format_fallbacks ?? []].flat();
  const cause = formats.length > 0 ? `does not fit ${formats.join(' or ')}` : 'is in no known form: set time_format';
  return new Error(`invalid time format: ${stringifyJson(value).slice(0, 100)} ${cause}`);
}

function firstParser(config: TimeConfig, zone: Zone): TimeParser | undefined {
  const type = timeTypeOf(config);
  const format = config.time_format;
  if (type === 'mixed') return format === undefined ? undefined : candidate(format, zone);
  const parseText =
    format === undefined ? rememberLast((text) => parseFreeForm(text, zone)) : createStrptime(format, zone);
  if (type !== 'string') {
    const keepsFraction = type === 'float';
    return (value) => parseSeconds(value, keepsFraction) ?? (typeof value === 'string' ? parseText(value) : undefined);
  }
  if (format === undefined) {
    return (value) =>
      typeof value === 'string' && !TEN_DIGITS.test(value) ? parseText(value) : parseSeconds(value, true);
  }
  const takesNumbers = /%[sQ]/.test(format);
  return (value) => {
    if (typeof value === 'string') return parseText(value);
    return takesNumbers && typeof value === 'number' ? parseText(String(value)) : undefined;
  };
}

/** Among several formats Fluentd keeps a fraction also for `unixtime`. */
function candidate(format: string, zone: Zone): TimeParser {
  if (format === 'unixtime' || format === 'float') return (value) => parseSeconds(value, true);
  const parse = createStrptime(format, zone);
  return (value) => (typeof value === 'string' ? parse(value) : undefined);
}

/** Goes by the decimal digits, so that .123 is 123,000,000 nanoseconds and not the nearest double. */
function parseSeconds(value: unknown, keepsFraction: boolean): EventTime | undefined {
  if (Number.isInteger(value)) return timeWithinRange(value as number, 0);
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const match = DECIMAL.exec(typeof value === 'number' && Math.abs(value) < 1 ? value.toFixed(9) : String(value));
  if (!match) return undefined;
  const seconds = Number(match[2]);
  const nanoseconds = keepsFraction && match[3] ? nanosecondsOf(match[3]) : 0;
  if (match[1] !== '-') return timeWithinRange(seconds, nanoseconds);
  return nanoseconds === 0 ? timeWithinRange(0 - seconds, 0) : timeWithinRange(-seconds - 1, 1e9 - nanoseconds);
}
