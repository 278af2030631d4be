import { isEventTime, type EventTime } from './event-time.js';

/** A plain JSON-like object. Integers beyond 2^53 are `bigint`. */
export type EventRecord = Record<string, unknown>;

export type TaggedEvent = [tag: string, time: EventTime, record: EventRecord];

export function isRecord(value: unknown): value is EventRecord {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a field whose name comes from outside: `constructor` and the like are absent unless the record has them. */
export function getField(record: EventRecord, key: string): unknown {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Sets a field whose name comes from outside: `__proto__` is an ordinary key. */
export function setField(record: EventRecord, key: string, value: unknown): void {
  if (key !== '__proto__') record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}

/** A copy that shares no object or array with the original. */
export function cloneRecord(record: EventRecord): EventRecord {
  // Not a spread: in Node 20, each field that is later added to one makes a new hidden class.
  const copy: EventRecord = {};
  for (const key of Object.keys(record)) {
    const value = record[key];
    setField(copy, key, typeof value === 'object' ? cloneValue(value) : value);
  }
  return copy;
}

function cloneValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(cloneValue);
  if (!isRecord(value) || isEventTime(value) || ArrayBuffer.isView(value) || value instanceof Date) return value;
  return cloneRecord(value);
}
