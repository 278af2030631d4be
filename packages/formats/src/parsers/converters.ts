import { ConfigError, type Host } from '@flt/core';
import { toText } from '../ruby-text.js';
import type { ZoneConfig } from '../time/params.js';
import { createTimeParser } from '../time/time-parser.js';
import { findZone } from '../time/zone.js';
import { integerFromDigits, narrowInteger } from '../values.js';
import { rubySplit } from './split.js';

export type Converter = (value: unknown) => unknown;

const LEADING_INTEGER = /^\s*([+-]?\d+(?:_\d+)*)/;
const LEADING_FLOAT = /^\s*([+-]?(?:\d+(?:_\d+)*(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?)/i;
/** A comma among the digits, or no number at all. A dash alone is the usual way to write that there is none. */
const MISREAD_NUMBER = /^\s*[+-]?(?:[\d.]+,\d|[^\d\s.+-])/;
const LEADING_ZONE = /^([+-]\d\d:\d\d(?=:|$)|[^:]*)(?::(.*))?$/s;

/** `definition` is one value of `types`: a type's name, and after a colon its option. */
export function createConverter(field: string, definition: string, zone: ZoneConfig, host: Host): Converter {
  const [, type, option] = /^([^:]*)(?::(.*))?$/s.exec(definition) ?? [];
  switch (type) {
    case 'string':
      return toText;
    case 'integer':
      return reportingLoss(toInteger, field, host);
    case 'float':
      return reportingLoss(toFloat, field, host);
    case 'bool':
      return (value) => /^(?:true|yes|1)$/i.test(toText(value));
    case 'array':
      return (value) => (Array.isArray(value) ? (value as unknown[]) : rubySplit(toText(value), option ?? ','));
    case 'time':
      return timeConverter(option, zone);
    default:
      throw new ConfigError(`unknown type '${type}' for the field ${field}`, {
        param: 'types',
        hint: 'The types are string, integer, float, bool, time and array.',
      });
  }
}

function reportingLoss(convert: Converter, field: string, host: Host): Converter {
  return (value) => {
    const number = convert(value);
    if (typeof value === 'string' && MISREAD_NUMBER.test(value)) {
      host.report('number_misread', 'types reads only the plain number at the start of a value', { field, number });
    }
    return number;
  };
}

/** Ruby's `to_i`: the digits at the start, and 0 if there are none. */
export function toInteger(value: unknown): number | bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? narrowInteger(BigInt(Math.trunc(value))) : 0;
  const digits = LEADING_INTEGER.exec(toText(value))?.[1]?.replaceAll('_', '') ?? '0';
  return integerFromDigits(digits) || 0;
}

function toFloat(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  return Number(LEADING_FLOAT.exec(toText(value))?.[1]?.replaceAll('_', '') ?? 0);
}

/** The option is `FORMAT`, `ZONE:FORMAT`, `unixtime` or `float`. */
function timeConverter(option: string | undefined, { utc, localtime }: ZoneConfig): Converter {
  const [, zoneName = '', rest] = LEADING_ZONE.exec(option ?? '') ?? [];
  const timezone = findZone(zoneName);
  const format = timezone ? rest : option;
  const isType = format === 'unixtime' || format === 'float' || format === 'string';
  const parse = createTimeParser({
    time_type: isType ? format : 'string',
    time_format: isType ? undefined : format,
    timezone,
    utc,
    localtime,
  });
  return (value) => parse(value)?.seconds ?? null;
}
