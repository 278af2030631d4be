import { Formatter, param, type Sink, type EventRecord, type EventTime } from '@flt/core';
import { stringifyJson } from '../json/stringify.js';
import { refuseZoneConflict, timeWritingParams } from '../time/params.js';
import { createTimeFormatter } from '../time/time-formatter.js';
import { createColumnGuard } from './column.js';
import { lineEndOf, newlineParam } from './line-formatter.js';

function delimiterByName(name: string, warn: (message: string) => void): string {
  if (/space/i.test(name)) return ' ';
  if (/comma/i.test(name)) return ',';
  if (!/^(?:tab|\t|\\t)$/i.test(name)) warn('as in Fluentd, anything but SPACE or COMMA means a tab');
  return '\t';
}

export class OutFileFormatter extends Formatter.withParams({
  output_time: param.bool({ default: true, doc: 'Write the time before the record.' }),
  output_tag: param.bool({ default: true, doc: 'Write the tag before the record.' }),
  delimiter: param.custom('TAB | SPACE | COMMA', delimiterByName, {
    default: '\t',
    doc: 'What separates the columns.',
  }),
  time_type: param.enum(['string', 'unixtime', 'float', 'mixed'], {
    default: 'string',
    doc: 'How the time is written. `mixed` is the same as `float` here.',
  }),
  ...timeWritingParams,
  newline: newlineParam,
}) {
  private readonly formatTime = createTimeFormatter(this.config);
  private readonly guardTag = createColumnGuard([this.config.delimiter]);
  private readonly lineEnd = lineEndOf(this.config.newline);

  override configure(): void {
    refuseZoneConflict(this.config);
  }

  format(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string {
    const { output_time: writesTime, output_tag: writesTag, delimiter } = this.config;
    let line = writesTime ? this.formatTime(time) + delimiter : '';
    if (writesTag) line += this.guardTag(tag) + delimiter;
    if (sink === undefined) return line + stringifyJson(record) + this.lineEnd;
    sink.write(line);
    sink.writeJson(record);
    return this.lineEnd;
  }
}
