import {
  ConfigError,
  EventTime,
  Filter,
  MultiEventStream,
  RecordAccessor,
  fieldSetter,
  getField,
  isConfigError,
  isEventTime,
  messageOf,
  param,
  setField,
  type EventRecord,
  type EventStream,
  type FieldSetter,
  type Place,
  type Problem,
} from '@flt/core';
import { createOmitter, parseJson, type Omitter } from '@flt/formats';
import type { Reader } from './placeholder.js';
import { compileText, compileValue, type TemplateOptions } from './template.js';

interface Field {
  readonly readKey: Reader<string>;
  readonly readValue: Reader;
  /** For a key without placeholders. */
  readonly set: FieldSetter | undefined;
  /** For the present event. All fields are read before any is set, so that each sees the record as it came. */
  key: string;
  value: unknown;
}

const DECIMAL = /^\s*[+-]?\d+(\.\d+)?(e[+-]?\d+)?\s*$/i;
/** The range of a Date. */
const MAX_SECONDS = 8.64e12;

export default class RecordTransformerFilter extends Filter.withParams({
  record: param.rawSection({ multi: true, doc: 'The fields to set. Names and values may hold placeholders.' }),
  remove_keys: param.array({ default: [], doc: 'Fields to remove at the end: names, or paths such as `$.a.b`.' }),
  renew_record: param.bool({ default: false, doc: 'Start from an empty record.' }),
  keep_keys: param.array({ optional: true, doc: 'Fields that `renew_record` carries over.' }),
  renew_time_key: param.string({
    optional: true,
    doc: "A field of the new record whose value, in Unix seconds, becomes the event's time.",
  }),
  enable_ruby: param.bool({
    default: false,
    doc: 'Read placeholders and backslashes by the rules of Ruby. Only variables and lookups are allowed.',
  }),
  auto_typecast: param.bool({ default: true, doc: 'A value that is one placeholder keeps its type.' }),
}) {
  #fields: readonly Field[] = [];
  #removed: readonly RecordAccessor[] = [];
  /** Takes their place where none of them is a path. */
  #omit: Omitter | undefined;

  override configure(): void {
    const { keep_keys, renew_record, renew_time_key: timeKey, remove_keys } = this.config;
    const fields = new Map<string, Field>();
    const problems: Problem[] = [];
    const attempt = (where: Pick<Problem, 'place' | 'param'>, step: () => unknown): void => {
      try {
        step();
      } catch (error) {
        const found = isConfigError(error) ? error.problems : [{ message: messageOf(error) }];
        problems.push(...found.map((problem) => ({ ...problem, ...where })));
      }
    };
    if (keep_keys && !renew_record) problems.push({ message: 'keep_keys needs renew_record true', param: 'keep_keys' });
    attempt({ param: 'remove_keys' }, () => (this.#removed = remove_keys.map((key) => new RecordAccessor(key))));
    for (const section of this.config.record) {
      for (const [key, text] of section.pairs()) {
        const { place, typed = false } = section.entries.get(key)!;
        attempt({ place }, () => fields.set(key, this.#compileField(key, text, place, typed)));
      }
    }
    if (problems.length) throw new ConfigError(problems);
    this.#fields = [...fields.values()];
    const areNames = this.#removed.every(({ keys, expression }) => keys[0] === expression);
    if (areNames && remove_keys.length > 0) this.#omit = createOmitter(remove_keys);
    // Only a stream can carry a new time, and it costs more than `filter`.
    if (timeKey !== undefined) this.filterStream = (tag, stream) => this.#filterWithTime(tag, stream, timeKey);
  }

  override filter(tag: string, time: EventTime, record: EventRecord): EventRecord {
    return this.#removeKeys(this.#setFields(tag, time, record));
  }

  #filterWithTime(tag: string, stream: EventStream, timeKey: string): EventStream {
    const results = new MultiEventStream();
    stream.forEach((time, record) => {
      try {
        const result = this.#setFields(tag, time, record);
        results.add(this.#readTime(getField(result, timeKey)) ?? time, this.#removeKeys(result));
      } catch (error) {
        this.router.emitError(tag, time, record, error);
      }
    });
    return results;
  }

  #setFields(tag: string, time: EventTime, record: EventRecord): EventRecord {
    for (const field of this.#fields) {
      if (!field.set) field.key = field.readKey(tag, time, record);
      field.value = field.readValue(tag, time, record);
    }
    const result = this.config.renew_record ? this.#keptFields(record) : record;
    for (const field of this.#fields) {
      if (field.set) field.set(result, field.value);
      else setField(result, field.key, field.value);
    }
    return result;
  }

  #keptFields(record: EventRecord): EventRecord {
    const kept: EventRecord = {};
    for (const key of this.config.keep_keys ?? []) if (Object.hasOwn(record, key)) setField(kept, key, record[key]);
    return kept;
  }

  #removeKeys(record: EventRecord): EventRecord {
    if (this.#omit) return this.#omit(record);
    for (const field of this.#removed) field.delete(record);
    return record;
  }

  #readTime(value: unknown): EventTime | undefined {
    if (value === undefined || isEventTime(value)) return value;
    const seconds = typeof value === 'string' && DECIMAL.test(value) ? Number(value) : value;
    if (typeof seconds === 'number' && Math.abs(seconds) <= MAX_SECONDS) {
      // Fluentd keeps the binary fraction as it is, so .1 is .099999904.
      const whole = Math.floor(seconds);
      return new EventTime(whole, Math.min(Math.floor((seconds - whole) * 1e9), 999_999_999));
    }
    this.host.report('time_unreadable', 'an event keeps its time, as its renew_time_key does not hold Unix seconds');
    return undefined;
  }

  #compileField(key: string, text: string | null, place: Place, typed: boolean): Field {
    const options: TemplateOptions = {
      isRuby: this.config.enable_ruby,
      keepsTypes: this.config.auto_typecast,
      warn: (message) => this.log.warn(`${place.file}:${place.line}: ${message}`),
      onMissing: (placeholder) => this.host.report('placeholder_missing', `an event has no value for ${placeholder}`),
    };
    let template: unknown = text;
    try {
      if (text && (typed || '{['.includes(text[0]!))) template = parseJson(text);
    } catch {
      options.warn(`the value of ${key} is not JSON, and is taken as text`);
    }
    const set = /[{\\]/.test(key) ? undefined : fieldSetter(key);
    const [readKey, readValue] = [compileText(key, options), compileValue(template, options)];
    return { readKey, readValue, set, key, value: undefined };
  }
}
