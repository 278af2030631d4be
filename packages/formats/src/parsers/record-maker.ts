import { compileFunction } from 'node:vm';
import type { EventRecord } from '@flt/core';

export type RecordMaker = (values: ArrayLike<unknown>) => EventRecord;

/**
 * Makes records with these keys from the values at these positions. A missing value becomes null.
 *
 * An object literal of its own is several times quicker than any loop, so one is compiled. The keys stand in it as JSON
 * strings, which cannot become code. Only in brackets is `__proto__` an ordinary key.
 */
export function createRecordMaker(keys: readonly string[], positions = keys.map((_, index) => index)): RecordMaker {
  const fields = keys.map((key, index) => {
    const name = key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
    return `${name}: values[${Math.trunc(positions[index]!)}] ?? null`;
  });
  return compileFunction(`return { ${fields.join(', ')} };`, ['values']) as RecordMaker;
}
