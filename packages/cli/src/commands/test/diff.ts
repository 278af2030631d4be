import { isDeepStrictEqual } from 'node:util';
import { getField, type EventRecord, type EventTime } from '@flt/core';
import { stringifyJson } from '@flt/formats';
import type { ExpectedEvent } from './test-file.js';

export interface ReceivedEvent {
  readonly tag: string;
  readonly time: EventTime;
  readonly record: EventRecord;
}

/** How many events may be missing or extra in a row, for the rest still to be lined up. */
const LOOKAHEAD = 20;
const MAX_LINES = 100;

const show = (value: unknown): string => (value === undefined ? 'nothing' : stringifyJson(value));

function differences(expected: ExpectedEvent, got: ReceivedEvent): string[] {
  const wanted = expected.record ?? expected.fields ?? {};
  const keys = new Set([...Object.keys(wanted), ...(expected.record ? Object.keys(got.record) : [])]);
  const pairs: [string, unknown, unknown][] = [...keys].map((key) => [
    `field ${key}`,
    getField(wanted, key),
    getField(got.record, key),
  ]);
  if (expected.time) pairs.unshift(['time', String(expected.time), String(got.time)]);
  if (expected.tag !== undefined) pairs.unshift(['tag', expected.tag, got.tag]);
  return pairs.flatMap(([name, a, b]) =>
    isDeepStrictEqual(a, b) ? [] : `${name}: expected ${show(a)}, got ${show(b)}`,
  );
}

function showEvent({ tag = '*', record, fields }: ExpectedEvent): string {
  return `${tag} ${record ? show(record) : `with ${show(fields ?? {})}`}`;
}

/** How many events to pass over on each side to reach the nearest pair that agrees. */
function gapAt(expected: readonly ExpectedEvent[], got: readonly ReceivedEvent[]): [number, number] {
  for (let distance = 1; distance <= LOOKAHEAD; distance++) {
    for (let missing = 0; missing <= distance; missing++) {
      const [a, b] = [expected[missing], got[distance - missing]];
      if (a && b && !differences(a, b).length) return [missing, distance - missing];
    }
  }
  return [Math.min(1, expected.length), Math.min(1, got.length)];
}

/** Lines with `-` for what is missing and `+` for what came instead. None if all agrees. */
export function diffEvents(expected: readonly ExpectedEvent[], got: readonly ReceivedEvent[]): string[] {
  const lines: string[] = [];
  for (let e = 0, g = 0; e < expected.length || g < got.length;) {
    if (e < expected.length && g < got.length && !differences(expected[e]!, got[g]!).length) {
      e++;
      g++;
      continue;
    }
    if (lines.length >= MAX_LINES) return [...lines, '... and more'];
    const [missing, extra] = gapAt(expected.slice(e, e + LOOKAHEAD + 1), got.slice(g, g + LOOKAHEAD + 1));
    for (let index = 0; index < Math.max(missing, extra); index++) {
      const a = index < missing ? expected[e++] : undefined;
      const b = index < extra ? got[g++] : undefined;
      if (a) lines.push(`- #${e} ${showEvent(a)}`);
      if (b) lines.push(`+ #${g} ${showEvent(b)}`);
      if (a && b) lines.push(...differences(a, b).map((line) => `    ${line}`));
    }
  }
  return lines;
}
