import type { EventTime } from '@flt/core';
import { zoneOf, type TimeConfig } from './params.js';
import { createStrftime } from './strftime.js';
import { UTC } from './zone.js';

/** Writes times as the parameters `time_type`, `time_format`, `timezone`, `utc` and `localtime` say. */
export function createTimeFormatter(config: TimeConfig): (time: EventTime) => string {
  if (config.time_type === 'unixtime') return (time) => String(time.seconds);
  if (config.time_type === 'float' || config.time_type === 'mixed') return decimalSeconds;
  const zone = zoneOf(config);
  return createStrftime(config.time_format ?? `%Y-%m-%dT%H:%M:%S${zone === UTC ? 'Z' : '%:z'}`, zone);
}

function decimalSeconds({ seconds, nanoseconds }: EventTime): string {
  if (seconds < 0 && nanoseconds > 0) return `-${-seconds - 1}.${String(2e9 - nanoseconds).slice(1)}`;
  return `${seconds}.${String(1e9 + nanoseconds).slice(1)}`;
}
