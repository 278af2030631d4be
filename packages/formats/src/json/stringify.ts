import type { EventRecord } from '@flt/core';

/** Finding a bigint costs an exception, and they come in runs: after one, this many values skip the native attempt. */
const VALUES_AFTER_BIGINT = 32;
let valuesLeftToWalk = 0;

/** `JSON.stringify`, with a bigint written as its digits. */
export function stringifyJson(value: unknown): string {
  return stringifyOrOmit(value) ?? 'null';
}

/** The same, but undefined for what JSON leaves out of an object. */
export function stringifyOrOmit(value: unknown): string | undefined {
  if (valuesLeftToWalk > 0) {
    valuesLeftToWalk--;
  } else {
    try {
      return JSON.stringify(value);
    } catch (error) {
      if (!/bigint/i.test((error as Error).message)) throw error;
    }
  }
  return walk(value);
}

function walk(value: unknown): string | undefined {
  if (typeof value === 'bigint') {
    valuesLeftToWalk = VALUES_AFTER_BIGINT;
    return value.toString();
  }
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (typeof (value as EventRecord).toJSON === 'function') return JSON.stringify(value);
  let text = '';
  if (Array.isArray(value)) {
    for (const item of value) text += (text === '' ? '' : ',') + (walk(item) ?? 'null');
    return `[${text}]`;
  }
  for (const key of Object.keys(value)) {
    const item = walk((value as EventRecord)[key]);
    if (item !== undefined) text += `${text === '' ? '' : ','}${JSON.stringify(key)}:${item}`;
  }
  return `{${text}}`;
}
