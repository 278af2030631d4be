import { getField, isEventTime, isRecord, param, type EventRecord, type ParsedEventHandler } from '@flt/core';
import { RecordParser, parseJson, stringifyJson } from '@flt/formats';

/** What a `<parse>` without a `@type` configures: how the time is taken from records that came as JSON or MessagePack. */
export class DefaultParser extends RecordParser.withParams({
  time_key: param.string({ default: 'time', doc: "The field that holds the event's time." }),
}) {
  parse(text: string, emit: ParsedEventHandler): void {
    this.take(parseJson(text), emit, true);
  }

  /** Emits one decoded value. Without `readsTime` its time field is an ordinary one. */
  take(value: unknown, emit: ParsedEventHandler, readsTime: boolean): void {
    if (!isRecord(value) || isEventTime(value)) throw new Error(`a record must be an object, not ${shown(value)}`);
    const record: EventRecord = value;
    const { time_key: key, keep_time_key: keeps } = this.config;
    const field = readsTime ? getField(record, key) : undefined;
    const isGiven = field !== undefined && field !== null && field !== false;
    const time = isGiven ? this.parseTime(field) : undefined;
    if (isGiven && !time) throw new Error(`the field "${key}" is not a time: ${shown(field)}`);
    if (field !== undefined && !keeps) delete record[key];
    emit(time, this.convertValues(record));
  }
}

function shown(value: unknown): string {
  return stringifyJson(value).slice(0, 100);
}
