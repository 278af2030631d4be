// V8 learns at each place in the code which field it touches, and gives up at the second. A key from the configuration
// therefore gets a place of its own. It stands there as a JSON string, which cannot become code.
import { compileFunction } from 'node:vm';
import { getField, setField, type EventRecord } from './record.js';

export type FieldGetter = (record: EventRecord) => unknown;
export type FieldSetter = (record: EventRecord, value: unknown) => void;

/** `getField` for one key, and several times as quick. Make it once, not for each event. */
export function fieldGetter(key: string): FieldGetter {
  if (key in Object.prototype) return (record) => getField(record, key);
  return compileFunction(`return record[${JSON.stringify(key)}];`, ['record']) as FieldGetter;
}

/** `setField` for one key, and several times as quick. Make it once, not for each event. */
export function fieldSetter(key: string): FieldSetter {
  if (key === '__proto__') return (record, value) => setField(record, key, value);
  return compileFunction(`record[${JSON.stringify(key)}] = value;`, ['record', 'value']) as FieldSetter;
}
