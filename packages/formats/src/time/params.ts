import { ConfigError, param } from '@flt/core';
import { UTC, localZone, parseZone, type Zone } from './zone.js';

export interface ZoneConfig {
  readonly timezone?: Zone;
  readonly utc?: boolean;
  readonly localtime?: boolean;
}

export interface TimeConfig extends ZoneConfig {
  readonly time_type?: string;
  readonly time_format?: string;
  readonly time_format_fallbacks?: readonly string[];
}

export const zoneParams = {
  timezone: param.custom('zone', parseZone, {
    optional: true,
    doc: 'An offset such as `+09:00` or a name such as `Asia/Tokyo`. It wins over `utc` and `localtime`.',
  }),
  utc: param.bool({ optional: true, doc: 'Use UTC instead of local time.' }),
  localtime: param.bool({ optional: true, doc: 'Use local time, which is the default. False means UTC.' }),
};

export const timeReadingParams = {
  time_format: param.string({
    optional: true,
    doc: 'A strptime pattern, or `%iso8601`. Without one, a time is recognised by its shape.',
  }),
  time_format_fallbacks: param.array({
    default: [],
    doc: 'Patterns, `unixtime` or `float` to try in turn when `time_format` does not fit.',
  }),
  ...zoneParams,
};

export const timeWritingParams = {
  time_format: param.string({
    optional: true,
    doc: 'A strftime pattern for `time_type string`. The default is ISO 8601.',
  }),
  time_format_fallbacks: param.ignored('Fallbacks are for reading times, not for writing them.'),
  ...zoneParams,
};

export function zoneOf({ timezone, utc, localtime }: ZoneConfig): Zone {
  return timezone ?? (utc === true || localtime === false ? UTC : localZone());
}

export function refuseZoneConflict({ utc, localtime }: ZoneConfig): void {
  if (utc === undefined || utc !== localtime) return;
  throw new ConfigError(`utc and localtime are both ${utc}`, { param: 'utc', hint: 'Write only one of them.' });
}
