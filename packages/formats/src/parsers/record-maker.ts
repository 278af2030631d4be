// An object literal of its own is several times quicker than any loop, so one is compiled. The keys stand in it as JSON
// strings, which cannot become code.
import { compileFunction } from 'node:vm';
import type { EventRecord } from '@flt/core';

export type RecordMaker = (values: ArrayLike<unknown>) => EventRecord;
type FullRecordMaker = (values: ArrayLike<unknown>) => EventRecord | undefined;

/** Only in brackets is `__proto__` an ordinary key. */
function literal(keys: readonly string[], valueAt: (index: number) => string): string {
  const nameOf = (key: string): string => (key === '__proto__' ? '["__proto__"]' : JSON.stringify(key));
  return `{ ${keys.map((key, index) => `${nameOf(key)}: ${valueAt(index)}`).join(', ')} }`;
}

/** Makes records with these keys from values in the same order. A missing value becomes null. */
export function createRecordMaker(keys: readonly string[]): RecordMaker {
  return compileFunction(`return ${literal(keys, (index) => `values[${index}] ?? null`)};`, ['values']) as RecordMaker;
}

/** Makes records with these keys from the values at these positions, and none where a value is missing. */
export function createFullRecordMaker(keys: readonly string[], positions: readonly number[]): FullRecordMaker {
  const reads = positions.map(
    (position, index) => `const v${index} = values[${Math.trunc(position)}]; if (v${index} === undefined) return;`,
  );
  const body = `${reads.join('\n')} return ${literal(keys, (index) => `v${index}`)};`;
  return compileFunction(body, ['values']) as FullRecordMaker;
}

/** Copies these fields of a record that has them all. */
export function createRecordCopier(keys: readonly string[]): (record: EventRecord) => EventRecord {
  const body = `return ${literal(keys, (index) => `record[${JSON.stringify(keys[index])}]`)};`;
  return compileFunction(body, ['record']) as (record: EventRecord) => EventRecord;
}
