import { Formatter, getField, param, type Sink, type EventRecord, type EventTime, type Section } from '@flt/core';
import { stringifyJson } from '../json/stringify.js';
import { encodeMsgpack } from '../msgpack/encoder.js';
import { inspect, toText } from '../ruby-text.js';
import { LineFormatter, warnOfUnusedTimeParameters } from './line-formatter.js';

export class JsonFormatter extends LineFormatter.withParams({
  json_parser: param.ignored('flt has one JSON writer.'),
}) {
  format(_tag: string, _time: EventTime, record: EventRecord, sink?: Sink): string {
    if (sink === undefined) return stringifyJson(record) + this.lineEnd;
    sink.writeJson(record);
    return this.lineEnd;
  }
}

export class HashFormatter extends LineFormatter {
  format(_tag: string, _time: EventTime, record: EventRecord): string {
    return inspect(record) + this.lineEnd;
  }
}

export class SingleValueFormatter extends LineFormatter.withParams({
  message_key: param.string({ default: 'message', doc: 'The field to write, as it is.' }),
}) {
  format(_tag: string, _time: EventTime, record: EventRecord): string {
    return toText(getField(record, this.config.message_key)) + this.lineEnd;
  }
}

export class MsgpackFormatter extends Formatter {
  override configure(section: Section): void {
    warnOfUnusedTimeParameters(this, section);
  }

  format(_tag: string, _time: EventTime, record: EventRecord): Uint8Array {
    return encodeMsgpack(record);
  }
}
