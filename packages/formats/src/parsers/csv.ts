import { param, type ParsedEventHandler } from '@flt/core';
import { csvDelimiter, reportOtherDelimiter } from '../delimiter.js';
import { createRecordMaker } from './record-maker.js';
import { RecordParser } from './record-parser.js';

const QUOTE = 0x22;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

export class CsvParser extends RecordParser.withParams({
  keys: param.array({ doc: 'The names of the columns. Further columns are dropped.' }),
  delimiter: param.custom('string', csvDelimiter, { default: ',', doc: 'What separates columns.' }),
  parser_engine: param.enum(['normal', 'fast'], {
    default: 'normal',
    aliases: ['parser_type'],
    doc: '`normal` refuses stray quotes and makes missing columns null. `fast` keeps the former and leaves out the latter.',
  }),
}) {
  private readonly makeRecord = createRecordMaker(this.config.keys);
  private readonly isStrict = this.config.parser_engine === 'normal';

  parse(text: string, emit: ParsedEventHandler): void {
    if (text === '') throw new Error('the text has no CSV row');
    const { keys } = this.config;
    for (let at = 0; at < text.length;) {
      const values: (string | null)[] = [];
      at = this.readRow(text, at, values);
      if (values.length === 1 && keys.length > 1) reportOtherDelimiter(this.host, values[0] ?? '');
      const record = this.makeRecord(values);
      if (!this.isStrict) for (let index = values.length; index < keys.length; index++) delete record[keys[index]!];
      this.emitRecord(record, emit);
    }
  }

  /** Returns where the next row starts. */
  private readRow(text: string, start: number, values: (string | null)[]): number {
    const { delimiter } = this.config;
    let at = this.readColumn(text, start, values);
    while (text.startsWith(delimiter, at)) at = this.readColumn(text, at + delimiter.length, values);
    while (isLineEnd(text.charCodeAt(at))) at++;
    return at;
  }

  private readColumn(text: string, start: number, values: (string | null)[]): number {
    if (text.charCodeAt(start) === QUOTE) {
      const close = closingQuote(text, start);
      if (close >= 0 && this.endsColumn(text, close + 1)) {
        values.push(text.slice(start + 1, close).replaceAll('""', '"'));
        return close + 1;
      }
      if (this.isStrict)
        throw malformed(close < 0 ? 'a quote is never closed' : 'text follows a closing quote', values);
    }
    let end = start;
    for (; !this.endsColumn(text, end); end++) {
      if (this.isStrict && text.charCodeAt(end) === QUOTE) throw malformed('a quote stands in unquoted text', values);
    }
    values.push(end === start ? null : text.slice(start, end));
    return end;
  }

  private endsColumn(text: string, at: number): boolean {
    if (at >= text.length) return true;
    const { delimiter } = this.config;
    const code = text.charCodeAt(at);
    return isLineEnd(code) || (code === delimiter.charCodeAt(0) && text.startsWith(delimiter, at));
  }
}

function isLineEnd(code: number): boolean {
  return code === LINE_FEED || code === CARRIAGE_RETURN;
}

function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

function malformed(cause: string, before: readonly unknown[]): Error {
  return new Error(`invalid CSV: ${cause} in column ${before.length + 1}`);
}
