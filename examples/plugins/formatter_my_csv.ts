import { Formatter, getField, param, type EventRecord, type EventTime } from '@flt/core';
import { toText } from '@flt/formats';

const quoted = (text: string): string => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

export default class MyCsvFormatter extends Formatter.withParams({
  csv_fields: param.array({ doc: 'The fields to write, in order.' }),
}) {
  format(_tag: string, _time: EventTime, record: EventRecord): string {
    return `${this.config.csv_fields.map((key) => quoted(toText(getField(record, key)))).join(',')}\n`;
  }
}
