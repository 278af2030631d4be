import { EventTime } from '@flt/core';
import { FormatterDriver, ParserDriver, eventTime } from '@flt/core/test';
import { builtinFormatters, builtinParsers, createEventReader } from '@flt/formats';
import fc from 'fast-check';

export const SEEDED = { seed: 20240305, numRuns: 300 };
export const TIME = eventTime('2024-03-05T10:00:00.25Z');

export const parser = (type, text = '') => new ParserDriver(builtinParsers[type]).configure(text);
export const formatter = (type, text = '') => new FormatterDriver(builtinFormatters[type]).configure(text);

export const recordsOf = (driver, input) => driver.parse(input).map(([, record]) => record);
export const shown = (time) => time?.toString().replace(/\.?0*Z$/, 'Z');

export async function parsed(type, text, input) {
  const [record] = recordsOf(await parser(type, text), input);
  return record;
}

export async function formatted(type, text, record, tag = 'app') {
  return (await formatter(type, text)).format(tag, TIME, record);
}

/** The message with which a configuration is refused. */
export const refusal = (configuring) =>
  configuring.then(
    () => 'it was accepted',
    (error) => `${error.name}: ${error.message}`,
  );

export async function eventReader(type, text = '', options = {}) {
  const records = [];
  const errors = [];
  const sink = {
    event: (_time, record) => records.push(record),
    error: (error, text) => errors.push({ message: error.message, text }),
  };
  const reader = createEventReader((await parser(type, text)).instance, sink, options);
  return { reader, records, errors, write: (input) => reader.write(Buffer.from(input)) };
}

/** Runs the tests of a block in another local zone. */
export function useLocalZone(name) {
  const original = process.env.TZ;
  before(() => void (process.env.TZ = name));
  after(() => void (original === undefined ? delete process.env.TZ : (process.env.TZ = original)));
}

export const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'ab é"\\,:|\t\r\n{}[]=') }),
);
export const anyKey = fc.oneof(anyText, fc.constantFrom('__proto__', 'constructor', 'toJSON'));
export const anyTime = fc
  .tuple(fc.integer({ min: 0, max: 2 ** 32 - 1 }), fc.integer({ min: 0, max: 999_999_999 }))
  .map(([seconds, nanoseconds]) => new EventTime(seconds, nanoseconds));

export const { record: anyRecord, value: anyValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    anyText,
    fc.constantFrom(null, true, false),
    fc.integer(),
    fc.maxSafeInteger(),
    fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((number) => number + 0),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 64n - 1n }),
    fc.bigInt({ min: -(2n ** 63n), max: -(2n ** 53n) }),
    fc.array(tie('value'), { maxLength: 4 }),
    tie('record'),
  ),
  record: fc.array(fc.tuple(anyKey, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
}));

/** Sizes of writes, which `inPieces` uses in turn. */
export const anySplit = fc.array(fc.integer({ min: 1, max: 24 }), { minLength: 1, maxLength: 6 });

export function inPieces(bytes, sizes) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length) {
    pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]));
  }
  return pieces;
}
