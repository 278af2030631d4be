import { ConfigError, Formatter, Section, param, type EventRecord, type EventTime, type PluginClass } from '@flt/core';
import { createStrftime } from '../time/strftime.js';
import { localZone } from '../time/zone.js';
import { createColumnGuard } from './column.js';
import { CsvFormatter, LtsvFormatter, TsvFormatter } from './delimited.js';
import { OutFileFormatter } from './out-file.js';
import { HashFormatter, JsonFormatter, MsgpackFormatter, SingleValueFormatter } from './simple.js';

/** The built-in formatters that can stand after the time and the tag, which is all but `stdout` itself. */
export const recordFormatters: Readonly<Record<string, PluginClass<Formatter>>> = {
  csv: CsvFormatter,
  hash: HashFormatter,
  json: JsonFormatter,
  ltsv: LtsvFormatter,
  msgpack: MsgpackFormatter,
  out_file: OutFileFormatter,
  single_value: SingleValueFormatter,
  tsv: TsvFormatter,
};

export class StdoutFormatter extends Formatter.withParams({
  output_type: param.string({
    default: 'json',
    doc: 'The formatter for the record. Its parameters stand in the same section.',
  }),
  time_format: param.string({ default: '%Y-%m-%d %H:%M:%S.%N %z', doc: 'A strftime pattern, for local time.' }),
}) {
  private readonly formatTime = createStrftime(this.config.time_format, localZone());
  private readonly guardTag = createColumnGuard([]);
  private inner!: Formatter;

  override async configure(section: Section): Promise<void> {
    const type = this.config.output_type;
    if (type === 'stdout') throw new ConfigError('output_type cannot be stdout itself', { param: 'output_type' });
    const shared = Section.of(section.name, { '@type': type }, section.placeOf('output_type'));
    for (const [name, entry] of section.entries) {
      if (name !== 'type' && !name.startsWith('@')) shared.entries.set(name, entry);
    }
    shared.sections.push(...section.sections);
    this.inner = await this.host.create('formatter', shared, { builtins: recordFormatters });
  }

  format(tag: string, time: EventTime, record: EventRecord): string | Uint8Array {
    const head = `${this.formatTime(time)} ${this.guardTag(tag)}: `;
    const body = this.inner.format(tag, time, record);
    if (typeof body !== 'string') return Buffer.concat([Buffer.from(head), body, Buffer.from('\n')]);
    if (body.endsWith('\r\n')) return `${head}${body.slice(0, -2)}\n`;
    return body.endsWith('\n') ? head + body : `${head}${body}\n`;
  }
}
