import { setField, type EventRecord } from '@flt/core';
import { createRecordCopier } from './parsers/record-maker.js';

/** Records of further shapes, and wider ones, are copied by a loop. */
const MAX_SHAPES = 8;
const MAX_KEYS = 128;

export type Omitter = (record: EventRecord) => EventRecord;

/** Copies records without these fields, because `delete` makes an object slow for every later step. */
export function createOmitter(omitted: readonly string[]): Omitter {
  const shapes: { keys: readonly string[]; copy: Omitter }[] = [];
  const isKept = (key: string): boolean => !omitted.includes(key);
  return (record) => {
    for (const shape of shapes) if (hasJust(record, shape.keys)) return shape.copy(record);
    const keys = Object.keys(record);
    if (shapes.length < MAX_SHAPES && keys.length <= MAX_KEYS) {
      shapes.push({ keys, copy: createRecordCopier(keys.filter(isKept)) });
    }
    const rest: EventRecord = {};
    for (const key of keys) if (isKept(key)) setField(rest, key, record[key]);
    return rest;
  };
}

function hasJust(record: EventRecord, keys: readonly string[]): boolean {
  let count = 0;
  for (const key in record) if (count === keys.length || keys[count++] !== key) return false;
  return count === keys.length;
}
