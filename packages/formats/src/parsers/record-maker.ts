import { compileFunction } from 'node:vm';
import type { EventRecord } from '@flt/core';

export type RecordMaker = (values: ArrayLike<unknown>) => EventRecord;

/**
 * Makes records with these keys from the values at these positions. A missing value becomes null.
 *
 * An object literal of its own is several times quicker than any loop, so one is compiled. Its source holds nothing but
 * numbers: the keys reach it as data, which also makes `__proto__` an ordinary one.
 */
export function createRecordMaker(keys: readonly string[], positions = keys.map((_, index) => index)): RecordMaker {
  const fields = positions.map((position, index) => `[keys[${index}]]: values[${Math.trunc(position)}] ?? null`);
  // Only a string that has served as a key is quick as one.
  const interned = keys.map((key) => Object.keys({ [key]: null })[0]);
  const compile = compileFunction(`return (values) => ({ ${fields.join(', ')} });`, ['keys']);
  return (compile as (keys: unknown) => RecordMaker)(interned);
}
