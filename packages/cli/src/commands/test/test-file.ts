import fs from 'node:fs';
import path from 'node:path';
import { messageOf, type EventRecord, type EventTime, type Place } from '@flt/core';
import { createTimeParser, parseJson, stringifyJson } from '@flt/formats';
import { YamlValue } from './yaml-value.js';

export const TEST_ENDING = /\.test\.ya?ml$/i;

export type Sample = { readonly place: Place } & (
  | { readonly source: string; readonly lines: readonly string[] }
  | { readonly tag: string; readonly time?: EventTime; readonly record: EventRecord; readonly label?: string }
);

/** Only the parts that are given are compared. */
export interface ExpectedEvent {
  readonly tag?: string;
  readonly time?: EventTime;
  /** The whole record. */
  readonly record?: EventRecord;
  /** Some of its fields. */
  readonly fields?: EventRecord;
}

export interface Test {
  readonly name: string;
  readonly place: Place;
  readonly worker: number;
  readonly input: readonly Sample[];
  readonly expect: readonly { output: string; place: Place; events: readonly ExpectedEvent[] }[];
  readonly lost: number;
}

export interface TestFile {
  readonly config: string;
  readonly tests: readonly Test[];
}

/** A record as JSON gives it, so that both sides of a comparison have the same types. */
export function asJson(record: EventRecord): EventRecord {
  return parseJson(stringifyJson(record)) as EventRecord;
}

function readRecord(written: YamlValue): EventRecord {
  const record = written.record();
  try {
    return asJson(record);
  } catch (error) {
    return written.refuse(`${written.name} cannot be written as JSON: ${messageOf(error)}`);
  }
}

function readTime(written: YamlValue): EventTime {
  const { value } = written;
  const parse = createTimeParser({ time_type: 'mixed', time_format_fallbacks: ['float', '%iso8601'], utc: true });
  const time = parse(typeof value === 'bigint' ? Number(value) : value);
  return time ?? written.refuse('time must be Unix seconds, or like 2024-03-05T10:00:00Z');
}

function readSample(written: YamlValue): Sample {
  const { place } = written;
  if (written.entries().some(({ name }) => name === 'source' || name === 'lines')) {
    const { source, lines } = written.fields(['source', 'lines']);
    const texts =
      typeof lines.value === 'string'
        ? lines.value.replace(/\n$/, '').split('\n')
        : lines.items().map((line) => line.text());
    if (!texts.length) lines.refuse('lines is empty');
    return { place, source: source.text(), lines: texts };
  }
  const { tag, record, time, label } = written.fields(['tag', 'record'], ['time', 'label']);
  return { place, tag: tag.text(), record: readRecord(record), time: time && readTime(time), label: label?.text() };
}

function readExpected(written: YamlValue): ExpectedEvent {
  const { tag, time, record, fields } = written.fields([], ['tag', 'time', 'record', 'fields']);
  if (record && fields) fields.refuse('give either the whole record or some fields');
  return {
    tag: tag?.text(),
    time: time && readTime(time),
    record: record && readRecord(record),
    fields: fields && readRecord(fields),
  };
}

function readTest(written: YamlValue): Test {
  const { name, input, expect, lost, worker } = written.fields(['name', 'input', 'expect'], ['lost', 'worker']);
  if (!input.items().length) input.refuse('input is empty, so the test could not fail');
  return {
    name: name.text(),
    place: written.place,
    worker: worker?.count() ?? 0,
    input: input.items().map(readSample),
    expect: expect
      .entries()
      .map((one) => ({ output: one.name, place: one.place, events: one.items().map(readExpected) })),
    lost: lost?.count() ?? 0,
  };
}

function configOf(file: string, root: YamlValue, written: YamlValue | undefined): string {
  const folder = path.dirname(file);
  if (written) {
    const config = path.isAbsolute(written.text()) ? written.text() : path.join(folder, written.text());
    return fs.existsSync(config) ? config : written.refuse(`there is no configuration ${config}`);
  }
  const stems = [path.basename(file).replace(TEST_ENDING, ''), 'fluent'];
  const candidates = stems.flatMap((stem) => ['conf', 'yaml', 'yml'].map((end) => path.join(folder, `${stem}.${end}`)));
  const found = candidates.find((candidate) => fs.existsSync(candidate));
  return found ?? root.refuse(`there is no ${candidates[0]}. Name the configuration with "config: FILE".`);
}

export function readTestFile(file: string): TestFile {
  const root = YamlValue.read(file);
  if (root.value === null) root.refuse('there is no test in this file');
  const { tests, config } = root.fields(['tests'], ['config']);
  if (tests.value === null || !tests.items().length) tests.refuse('there is no test in this file');
  return { tests: tests.items().map(readTest), config: configOf(file, root, config) };
}
