import { EventTime } from '../event-time.js';

/** Reads `2024-03-05T10:00:00.123456789Z` or `2024-03-05 10:00:00 +0900`. No zone means UTC, and no text means now. */
export function eventTime(text?: string): EventTime {
  if (text === undefined) return EventTime.now();
  const [, day, clock, fraction = '', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))? ?(Z|UTC|[+-]\d\d:?\d\d)?$/.exec(text) ?? [];
  const milliseconds = Date.parse(`${day}T${clock}${zone.replace('UTC', 'Z').replace(/(\d\d)(\d\d)/, '$1:$2')}`);
  if (Number.isNaN(milliseconds)) throw new RangeError(`cannot read the time ${text}`);
  return new EventTime(milliseconds / 1000, Number(fraction.padEnd(9, '0')));
}
