import { param, type ParsedEventHandler } from '@flt/core';
import { nonEmpty, reportOtherDelimiter } from '../delimiter.js';
import { createRecordMaker } from './record-maker.js';
import { RecordParser } from './record-parser.js';
import { rubySplit } from './split.js';

export class TsvParser extends RecordParser.withParams({
  keys: param.array({ doc: 'The names of the columns. The last one takes the rest of the line.' }),
  delimiter: param.custom('string', nonEmpty, {
    default: '\t',
    doc: 'What separates columns. One space stands for any run of blanks.',
  }),
}) {
  private readonly makeRecord = createRecordMaker(this.config.keys);

  parse(text: string, emit: ParsedEventHandler): void {
    const { keys, delimiter } = this.config;
    const values = rubySplit(text, delimiter, keys.length);
    if (values.length === 1 && keys.length > 1) reportOtherDelimiter(this.host, text);
    this.emitRecord(this.makeRecord(values), emit);
  }
}
