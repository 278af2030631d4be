// What may stand inside ${...}. Each is turned into a function at set-up, and nothing is ever evaluated as code.
import { hostname } from 'node:os';
import { getField, isRecord, type EventRecord, type EventTime } from '@flt/core';
import { createStrftime, localZone } from '@flt/formats';
import { unescapeRuby } from './ruby-string.js';

export type Reader<T = unknown> = (tag: string, time: EventTime, record: EventRecord) => T;

type Key = string | number;
type Lookup = (value: unknown, key: Key) => unknown;

const KEY = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|-?\d+`;
const STEP = new RegExp(
  String.raw`\[\s*(?<index>${KEY})\s*\]|(?<safe>&)?\.dig\(\s*(?<path>(?:${KEY})(?:\s*,\s*(?:${KEY}))*)\s*\)`,
  'gy',
);
const LITERAL_FIELD = /^record\["(.*)"\]$/s;

/** Gives undefined for what is neither a variable nor a lookup in one. A missing value is read as undefined. */
export function compilePlaceholder(source: string, isRuby: boolean): Reader | undefined {
  const expression = source.trim();
  const name = /^\w*/.exec(expression)![0];
  const steps = [...expression.slice(name.length).matchAll(STEP)];
  if (name + steps.map(([text]) => text).join('') !== expression) {
    // Without Ruby, Fluentd takes all that is between the outer quotes as a name.
    const key = isRuby ? undefined : LITERAL_FIELD.exec(expression)?.[1];
    return key === undefined ? undefined : (_tag, _time, record) => getField(record, key);
  }
  // The record is about to be changed, and must not come to hold itself.
  if (expression === 'record') return (_tag, _time, record) => ({ ...record });
  let read = variable(name);
  for (const { groups } of steps) {
    const { index, path, safe } = groups!;
    const written = (index ?? path!).match(new RegExp(KEY, 'g'))!;
    if (!read || (isRuby && written.some((key) => /^".*#[{$@]/s.test(key)))) return undefined;
    const keys = written.map((key) => readKey(key, isRuby));
    if (!isRuby) read = follow(read, keys, lenientLookup, lenientLookup);
    else if (index) read = follow(read, keys, rubyIndex, rubyIndex);
    else read = follow(read, keys, safe ? rubyDig : rubyDigFirst, rubyDig);
  }
  return read;
}

function variable(name: string): Reader | undefined {
  switch (name) {
    case 'record':
      return (_tag, _time, record) => record;
    case 'tag':
      return (tag) => tag;
    case 'tag_parts':
      return fromTagParts((parts) => parts);
    case 'tag_prefix':
      return fromTagParts((parts) => parts.map((_, index) => parts.slice(0, index + 1).join('.')));
    case 'tag_suffix':
      return fromTagParts((parts) => parts.map((_, index) => parts.slice(index).join('.')));
    case 'hostname': {
      const machine = hostname();
      return () => machine;
    }
    case 'time': {
      const format = createStrftime('%Y-%m-%d %H:%M:%S %z', localZone());
      return (_tag, time) => format(time);
    }
    default:
      return undefined;
  }
}

/** Remembers the last tag, since events come in runs of one. Callers get a copy, which may end up in a record. */
function fromTagParts(derive: (parts: string[]) => string[]): Reader {
  let lastTag = '';
  let values: string[] = [];
  return (tag) => {
    if (tag !== lastTag) {
      const parts = tag.split('.');
      while (parts.at(-1) === '') parts.pop();
      values = derive(parts);
      lastTag = tag;
    }
    return values.slice();
  };
}

function readKey(written: string, isRuby: boolean): Key {
  const inner = written.slice(1, -1);
  if (written.startsWith('"')) return isRuby ? unescapeRuby(inner) : inner;
  return written.startsWith("'") ? inner.replace(/\\([\\'])/g, '$1') : Number(written);
}

function follow(read: Reader, keys: readonly Key[], first: Lookup, rest: Lookup): Reader {
  return (tag, time, record) => {
    let value = first(read(tag, time, record), keys[0]!);
    for (let index = 1; index < keys.length; index++) value = rest(value, keys[index]!);
    return value;
  };
}

function lenientLookup(value: unknown, key: Key): unknown {
  if (typeof key === 'number') return Array.isArray(value) ? value.at(key) : undefined;
  return isRecord(value) ? getField(value, key) : undefined;
}

function rubyDigFirst(value: unknown, key: Key): unknown {
  if (isRecord(value) || (Array.isArray(value) && typeof key === 'number')) return lenientLookup(value, key);
  const kind = value === undefined || value === null ? 'missing value' : Array.isArray(value) ? 'list' : typeof value;
  throw new TypeError(`cannot look up ${JSON.stringify(key)} in a ${kind}`);
}

function rubyDig(value: unknown, key: Key): unknown {
  return value === undefined || value === null ? undefined : rubyDigFirst(value, key);
}

/** Ruby's `[]`, which on a string gives a character, or the text sought if it is in there. */
function rubyIndex(value: unknown, key: Key): unknown {
  if (typeof value !== 'string') return rubyDigFirst(value, key);
  if (typeof key === 'number') return [...value].at(key);
  return value.includes(key) ? key : undefined;
}
