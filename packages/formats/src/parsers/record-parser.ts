import {
  EventTime,
  Parser,
  getField,
  isRecord,
  param,
  type EventRecord,
  type Host,
  type ParsedEventHandler,
} from '@flt/core';
import { createTextDecoder } from '../framing/encoding.js';
import { isIgnorable } from '../framing/parser-traits.js';
import { createOmitter } from '../omitter.js';
import { refuseZoneConflict, timeReadingParams } from '../time/params.js';
import { createTimeParser, timeTypeOf, unreadableTime, type TimeParser } from '../time/time-parser.js';
import { createConverter, type Converter } from './converters.js';

export const TIME_TYPES = ['string', 'unixtime', 'float', 'mixed'] as const;

/** For the parsers that look for a field named `time` unless they are told otherwise. */
export const defaultTimeKey = param.string({ default: 'time', doc: "The field that holds the event's time." });

const unconverted = param.ignored('As in Fluentd, this parser converts no values. The regexp parser does.');

/** For the parsers whose records always have the same fields and types. */
export const withoutConversions: Record<never, never> = {
  types: unconverted,
  null_value_pattern: unconverted,
  null_empty_string: unconverted,
};

/** A parser with the parameters that all of Fluentd's share: types, null values and the time. */
export abstract class RecordParser extends Parser.withParams({
  types: param.hash({
    optional: true,
    doc: 'Conversions as `field:type`: `string`, `integer`, `float`, `bool`, `array[:DELIMITER]` or `time[:ZONE][:FORMAT]`.',
  }),
  null_value_pattern: param.regexp({ optional: true, doc: 'Strings that match become null.' }),
  null_empty_string: param.bool({ default: false, doc: 'Empty strings become null.' }),
  time_key: param.string({ optional: true, doc: "The field that holds the event's time." }),
  keep_time_key: param.bool({ default: false, doc: 'Leave that field in the record.' }),
  time_type: param.enum(TIME_TYPES, { default: 'string', doc: 'How the time is written.' }),
  ...timeReadingParams,
  estimate_current_event: param.bool({
    default: true,
    doc: 'Give the present time to a record that has none. If false, the plugin that parses chooses.',
  }),
  timeout: param.ignored('A pattern that backtracks without end is always stopped within a second.'),
}) {
  protected parseTime: TimeParser;
  private readonly converters: [field: string, convert: Converter][];
  private readonly findsNulls: boolean;
  private readonly withoutTime = createOmitter([this.config.time_key ?? []].flat());
  private readonly decodeUtf8 = createTextDecoder('utf-8');

  constructor(host: Host) {
    super(host);
    const { config } = this;
    refuseZoneConflict(config);
    this.parseTime = createTimeParser(config);
    this.converters = Object.entries(config.types ?? {}).map(([key, type]) => [
      key,
      createConverter(key, type, config, host),
    ]);
    this.findsNulls = config.null_empty_string || config.null_value_pattern !== undefined;
  }

  /** Parses one whole message. A byte-order mark is dropped, and a blank message gives no event and no error. */
  override parseBytes(bytes: Buffer, emit: ParsedEventHandler): void {
    const text = this.decodeUtf8(bytes);
    if (!isIgnorable(this, text)) this.parse(text, emit);
  }

  /** Takes the time out of the record, applies null values and types, and emits. */
  protected emitRecord(record: EventRecord, emit: ParsedEventHandler): void {
    const { time_key: key, keep_time_key: keeps } = this.config;
    const value = key === undefined ? undefined : getField(record, key);
    const time = value === undefined ? undefined : this.timeFrom(value);
    const rest = time && !keeps ? this.withoutTime(record) : record;
    emit(time ?? this.presentTime(), this.convertValues(rest));
  }

  /** Emits a record, or each one in an array. What is wrong with one item is thrown after the others are out. */
  protected emitValue(value: unknown, emit: ParsedEventHandler): void {
    if (!Array.isArray(value)) return this.emitRecord(asRecord(value), emit);
    let failure: Error | undefined;
    for (const item of value) {
      try {
        this.emitRecord(asRecord(item), emit);
      } catch (error) {
        failure ??= error as Error;
      }
    }
    if (failure) throw failure;
  }

  /**
   * Throws if the value is not a time. Where Fluentd would take any text for a number, and so keeps the event, this
   * gives undefined instead: the caller then leaves the field in the record.
   */
  protected timeFrom(value: unknown): EventTime | undefined {
    const time = this.parseTime(value);
    if (time) return time;
    const error = unreadableTime(value, this.config);
    const expectsNumber = ['float', 'unixtime'].includes(timeTypeOf(this.config));
    if (!expectsNumber || typeof value === 'object' || typeof value === 'boolean') throw error;
    this.host.report('time_unreadable', `${error.message}; the field is kept, and the event gets the present time`);
    return undefined;
  }

  protected presentTime(): EventTime | undefined {
    return this.config.estimate_current_event ? EventTime.now() : undefined;
  }

  /** Applies `null_value_pattern`, `null_empty_string` and `types`, in place. */
  protected convertValues(record: EventRecord): EventRecord {
    if (this.findsNulls) {
      const { null_empty_string: emptyIsNull, null_value_pattern: pattern } = this.config;
      for (const key in record) {
        const value = record[key];
        if (typeof value === 'string' && ((emptyIsNull && value === '') || pattern?.test(value))) record[key] = null;
      }
    }
    for (const converter of this.converters) {
      const value = getField(record, converter[0]);
      if (value !== undefined && value !== null && value !== false) record[converter[0]] = converter[1](value);
    }
    return record;
  }
}

function asRecord(value: unknown): EventRecord {
  if (isRecord(value) && Object.getPrototypeOf(value) === Object.prototype) return value;
  const kind = value === null ? 'null' : Array.isArray(value) ? 'an array' : 'a single value';
  throw new Error(`a record must be an object, and this is ${kind}`);
}
