import {
  Filter,
  MultiEventStream,
  cloneRecord,
  param,
  setField,
  type EventRecord,
  type EventStream,
  type EventTime,
  type ParsedEventHandler,
  type Parser,
} from '@flt/core';
import { createParser, parseSection } from '@flt/formats';

export default class ParserFilter extends Filter.withParams({
  key_name: param.accessor({ doc: 'The field to parse: a name, or a path such as `$.a.b`.' }),
  reserve_data: param.bool({
    default: false,
    doc: 'Add the parsed fields to the record instead of replacing it, and pass on events that cannot be parsed.',
  }),
  reserve_time: param.bool({ default: false, doc: "Keep the event's time." }),
  remove_key_name_field: param.bool({ default: false, doc: 'Remove the field once it has been parsed.' }),
  inject_key_prefix: param.string({ optional: true, doc: 'Text to put before the name of each parsed field.' }),
  hash_value_field: param.string({ optional: true, doc: 'Nest the parsed fields under this one.' }),
  replace_invalid_sequence: param.bool({
    default: false,
    doc: 'Parse `?` in place of U+FFFD, which stands for bytes that were not UTF-8.',
  }),
  emit_invalid_record_to_error: param.bool({
    default: true,
    doc: 'Send an event to `@ERROR` if its field is missing or cannot be parsed.',
  }),
  suppress_parse_error_log: param.ignored('Use emit_invalid_record_to_error false.'),
  parse: parseSection({ doc: 'How the field is parsed.' }),
}) {
  #parser!: Parser;
  // What the parser found in the present field. It is gathered so that a failure still sees the record unchanged.
  readonly #times: (EventTime | undefined)[] = [];
  readonly #parsed: EventRecord[] = [];
  readonly #gather: ParsedEventHandler = (time, record) => {
    this.#times.push(time);
    this.#parsed.push(record);
  };

  override async configure(): Promise<void> {
    this.#parser = await createParser(this.host, this.config.parse);
  }

  override filterStream(tag: string, stream: EventStream): EventStream {
    const results = new MultiEventStream();
    stream.forEach((time, record) => this.#filterEvent(tag, time, record, results));
    return results;
  }

  #filterEvent(tag: string, time: EventTime, record: EventRecord, results: MultiEventStream): void {
    const { config } = this;
    try {
      this.#parseField(record);
    } catch (error) {
      const goesOn = config.reserve_data || this.#parsed.length > 0;
      const original = goesOn && config.emit_invalid_record_to_error ? cloneRecord(record) : record;
      if (this.#parsed.length) this.#addParsed(time, record, results);
      else if (goesOn) results.add(time, this.#combine(record, {}));
      if (config.emit_invalid_record_to_error) this.router.emitError(tag, time, original, error);
      return;
    }
    this.#addParsed(time, record, results);
  }

  #parseField(record: EventRecord): void {
    const { key_name: field, replace_invalid_sequence: replaces } = this.config;
    const value = field.get(record);
    if (typeof value === 'string') this.#parser.parse(replaces ? value.replaceAll('\ufffd', '?') : value, this.#gather);
    else if (value instanceof Uint8Array) this.#parser.parseBytes(Buffer.from(value), this.#gather);
    else if (value === undefined || value === null) throw new Error(`${field.expression} does not exist`);
    else throw new Error(`${field.expression} cannot be parsed, as it is not text`);
  }

  #addParsed(time: EventTime, record: EventRecord, results: MultiEventStream): void {
    const { config } = this;
    const last = this.#parsed.length - 1;
    if (config.reserve_data && config.remove_key_name_field) config.key_name.delete(record);
    for (let index = 0; index <= last; index++) {
      const own = config.reserve_data && index < last ? cloneRecord(record) : record;
      results.add(config.reserve_time ? time : (this.#times[index] ?? time), this.#combine(own, this.#parsed[index]!));
    }
    this.#times.length = this.#parsed.length = 0;
  }

  #combine(record: EventRecord, parsed: EventRecord): EventRecord {
    const { inject_key_prefix: prefix = '', hash_value_field: nest, reserve_data: reserves } = this.config;
    if (reserves && nest === undefined) return copyFields(parsed, record, prefix);
    const fields = prefix ? copyFields(parsed, {}, prefix) : parsed;
    if (nest === undefined) return fields;
    const result = reserves ? record : {};
    setField(result, nest, fields);
    return result;
  }
}

function copyFields(source: EventRecord, target: EventRecord, prefix: string): EventRecord {
  for (const key in source) setField(target, prefix + key, source[key]);
  return target;
}
