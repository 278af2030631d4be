import {
  ConfigError,
  setField,
  type EventRecord,
  type NamedGroup,
  type ParsedEventHandler,
  type Pattern,
} from '@flt/core';
import { createFullRecordMaker } from './record-maker.js';
import { RecordParser, defaultTimeKey } from './record-parser.js';

/** What the parsers share that make a field of each named group of a pattern. */
export abstract class PatternParser extends RecordParser.withParams({ time_key: defaultTimeKey }) {
  protected pattern!: Pattern;
  private timeGroup: NamedGroup | undefined;
  /** The groups that become fields. The time is among them only if it is kept. */
  private fields: readonly NamedGroup[] = [];
  /** For the usual case, in which the last group of each field's name took part. */
  private fullRecord!: (match: RegExpExecArray) => EventRecord | undefined;

  parse(text: string, emit: ParsedEventHandler): void {
    const match = this.pattern.exec(text);
    if (!match) throw new Error('pattern not matched');
    this.emitMatch(match, emit);
  }

  protected usePattern(pattern: Pattern, parameter: string): void {
    if (pattern.groups.length === 0) {
      throw new ConfigError(`${parameter} has no named group`, {
        param: parameter,
        hint: 'Each field is a group such as (?<message>.*).',
      });
    }
    this.pattern = pattern;
    this.timeGroup = pattern.groups.find((group) => group.name === this.config.time_key);
    const fields = pattern.groups.filter((group) => group !== this.timeGroup || this.config.keep_time_key);
    this.fullRecord = createFullRecordMaker(
      fields.map(({ name }) => name),
      fields.map(({ indexes }) => indexes.at(-1)!),
    );
    this.fields = fields;
  }

  protected emitMatch(match: RegExpExecArray, emit: ParsedEventHandler): void {
    const timeText = this.timeGroup && captured(match, this.timeGroup);
    const time = timeText === undefined ? undefined : this.timeFrom(timeText);
    const record = this.fullRecord(match) ?? this.partialRecord(match);
    if (timeText !== undefined && !time) setField(record, this.config.time_key, timeText);
    emit(time ?? this.presentTime(), this.convertValues(record));
  }

  private partialRecord(match: RegExpExecArray): EventRecord {
    const record: EventRecord = {};
    for (const group of this.fields) {
      const value = captured(match, group);
      if (value !== undefined) setField(record, group.name, value);
    }
    return record;
  }
}

/** Of several groups with one name, the last that took part counts. */
function captured(match: RegExpExecArray, { indexes }: NamedGroup): string | undefined {
  for (let position = indexes.length - 1; position >= 0; position--) {
    const value = match[indexes[position] as number];
    if (value !== undefined) return value;
  }
  return undefined;
}
