import { param, type ParsedEventHandler } from '@flt/core';
import { nonEmpty } from '../delimiter.js';
import { RecordParser, recordTemplate } from './record-parser.js';
import { rubySplit } from './split.js';

export class TsvParser extends RecordParser.withParams({
  keys: param.array({ doc: 'The names of the columns. The last one takes the rest of the line.' }),
  delimiter: param.custom('string', nonEmpty, {
    default: '\t',
    doc: 'What separates columns. One space stands for any run of blanks.',
  }),
}) {
  private readonly template = recordTemplate(this.config.keys);

  parse(text: string, emit: ParsedEventHandler): void {
    const { keys, delimiter } = this.config;
    const values = rubySplit(text, delimiter, keys.length);
    const record = { ...this.template };
    for (let index = 0; index < keys.length; index++) record[keys[index] as string] = values[index] ?? null;
    this.emitRecord(record, emit);
  }
}
