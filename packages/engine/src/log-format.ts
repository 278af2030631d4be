import { EventTime, messageOf, setField, type EventRecord } from '@flt/core';
import type { LogEntry } from '@flt/core/host';
import { createStrftime, localZone, stringifyJson } from '@flt/formats';

const MAX_FIELD_LENGTH = 1000;

export interface LogFormatOptions {
  readonly format: 'text' | 'json';
  readonly time_format: string;
  /** Shown where there are several. */
  readonly workerId?: number;
  readonly stacks?: boolean;
}

/** A value that is safe to write as JSON, and of bounded size. */
function plainValue(value: unknown, stacks: boolean): unknown {
  if (value instanceof Error) return stacks && value.stack ? value.stack : plainValue(messageOf(value), stacks);
  if (typeof value === 'string')
    return value.length > MAX_FIELD_LENGTH ? `${value.slice(0, MAX_FIELD_LENGTH)}...` : value;
  try {
    const json = stringifyJson(value);
    return json.length > MAX_FIELD_LENGTH ? plainValue(json, stacks) : value;
  } catch {
    return '(cannot be shown)';
  }
}

/** An entry's fields as a record. */
export function fieldsOf({ fields }: LogEntry, stacks = false): EventRecord {
  const record: EventRecord = {};
  for (const [key, value] of Object.entries(fields))
    if (value !== undefined) setField(record, key, plainValue(value, stacks));
  return record;
}

/** The message with its fields, on one line whatever they hold. */
export function textOf(entry: LogEntry, stacks = false): string {
  const pairs = Object.entries(fieldsOf(entry, stacks)).map(([key, value]) => ` ${key}=${stringifyJson(value)}`);
  const message = entry.message.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1));
  return `${entry.plugin ? `[${entry.plugin}] ` : ''}${message}${pairs.join('')}`;
}

/** Makes lines as Fluentd's log has them. */
export function createLogFormat({
  format,
  time_format,
  workerId,
  stacks,
}: LogFormatOptions): (entry: LogEntry) => string {
  const strftime = createStrftime(time_format, localZone());
  return (entry) => {
    const time = strftime(EventTime.now());
    const { level, message, plugin } = entry;
    if (format === 'text')
      return `${time} [${level}]: ${workerId === undefined ? '' : `#${workerId} `}${textOf(entry, stacks)}\n`;
    const own = { time, level, message, plugin_id: plugin, worker_id: workerId };
    return `${stringifyJson({ ...own, ...fieldsOf(entry, stacks), time, level, message })}\n`;
  };
}
