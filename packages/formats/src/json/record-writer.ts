// Node's JSON.stringify makes text that must then be joined and encoded. Writing into a sink takes half as long.
import type { EventRecord } from '@flt/core';
import type { ByteSink } from '../sink/byte-sink.js';
import { KnownKey } from './known-key.js';
import { stringifyJson, stringifyOrOmit } from './stringify.js';

const enum Code {
  Quote = 0x22,
  Comma = 0x2c,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
}

/** Deeper values go to the native writer, which also finds cycles. */
const MAX_DEPTH = 8;

let outside: KnownKey | undefined;

/** Writes a record exactly as `stringifyJson` does. */
export function writeRecord(sink: ByteSink, record: EventRecord): void {
  if (record.toJSON === undefined) writeObject(sink, record, (outside ??= KnownKey.of('')!), 0);
  else sink.write(stringifyJson(record));
}

function writeObject(sink: ByteSink, object: EventRecord, parent: KnownKey, depth: number): void {
  let before = Code.OpenBrace;
  let previous: KnownKey | undefined;
  for (const name in object) {
    // In just this form the check is free inside a for-in loop.
    if (!Object.prototype.hasOwnProperty.call(object, name)) continue;
    const guess = previous === undefined ? parent.inner : previous.next;
    const key = guess.name === name ? guess : learn(name, previous, parent);
    const value = object[name];
    if (key === undefined) {
      if (!writeWithRareKey(sink, name, value, before)) continue;
    } else {
      previous = key;
      if (typeof value === 'string') writeText(sink, key, value, before);
      else if (!writeOther(sink, key, value, before, depth)) continue;
    }
    before = Code.Comma;
  }
  if (before === Code.OpenBrace) sink.writeByte(before);
  sink.writeByte(Code.CloseBrace);
}

function learn(name: string, previous: KnownKey | undefined, parent: KnownKey): KnownKey | undefined {
  const key = KnownKey.of(name);
  if (key === undefined) return undefined;
  return previous === undefined ? (parent.inner = key) : (previous.next = key);
}

function writeText(sink: ByteSink, key: KnownKey, value: string, before: Code): void {
  key.writeTo(sink, before);
  sink.writeEscaped(value);
  sink.writeByte(Code.Quote);
}

/** These two return false for a value that JSON leaves out. */
function writeOther(sink: ByteSink, key: KnownKey, value: unknown, before: Code, depth: number): boolean {
  const descends = depth < MAX_DEPTH && isPlainObject(value);
  const text = descends ? '' : Number.isFinite(value) ? `${value as number}` : stringifyOrOmit(value);
  if (text === undefined) return false;
  key.writeTo(sink, before);
  // Takes back the quote.
  sink.used--;
  if (descends) writeObject(sink, value, key, depth + 1);
  else sink.write(text);
  return true;
}

function writeWithRareKey(sink: ByteSink, name: string, value: unknown, before: Code): boolean {
  const text = stringifyOrOmit(value);
  if (text === undefined) return false;
  sink.writeByte(before);
  sink.write(`${JSON.stringify(name)}:${text}`);
  return true;
}

function isPlainObject(value: unknown): value is EventRecord {
  if (typeof value !== 'object' || value === null) return false;
  return Object.getPrototypeOf(value) === Object.prototype && (value as EventRecord).toJSON === undefined;
}
