import {
  ConfigError,
  RecordAccessor,
  getField,
  param,
  type EventRecord,
  type EventTime,
  type Section,
} from '@flt/core';
import { csvDelimiter } from '../delimiter.js';
import { toText } from '../ruby-text.js';
import { createColumnGuard, escapeForRegExp } from './column.js';
import { LineFormatter } from './line-formatter.js';

/** What a spreadsheet would run. A plain number with a sign is harmless, and stays a number. */
const FORMULA = /^(?![+-]\d+(?:\.\d+)?(?:e[+-]?\d+)?$)(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/i;

export class TsvFormatter extends LineFormatter.withParams({
  keys: param.array({ doc: 'The fields to write, in order.' }),
  delimiter: param.string({ default: '\t', doc: 'What separates columns. Inside a value it becomes a space.' }),
}) {
  private readonly guard = createColumnGuard([this.config.delimiter]);

  format(_tag: string, _time: EventTime, record: EventRecord): string {
    const { keys, delimiter } = this.config;
    let line = '';
    for (let index = 0; index < keys.length; index++) {
      line += (index === 0 ? '' : delimiter) + this.guard(toText(getField(record, keys[index] as string)));
    }
    return line + this.lineEnd;
  }
}

export class LtsvFormatter extends LineFormatter.withParams({
  delimiter: param.string({ default: '\t', doc: 'What separates pairs.' }),
  label_delimiter: param.string({ default: ':', doc: 'What separates a label from its value.' }),
  replacement: param.string({
    optional: true,
    doc: 'Stands in for a delimiter or a line end inside a value. The default is a space, or `_` if that is a delimiter.',
  }),
}) {
  private readonly guardValue = createColumnGuard([this.config.delimiter], this.config.replacement);
  private readonly guardLabel = createColumnGuard(
    [this.config.delimiter, this.config.label_delimiter],
    this.config.replacement,
  );

  format(_tag: string, _time: EventTime, record: EventRecord): string {
    const { delimiter, label_delimiter: within } = this.config;
    let line = '';
    for (const key in record) {
      line += (line === '' ? '' : delimiter) + this.guardLabel(key) + within + this.guardValue(toText(record[key]));
    }
    return line + this.lineEnd;
  }
}

export class CsvFormatter extends LineFormatter.withParams({
  fields: param.array({ doc: 'The fields to write, in order: names, or paths such as `$.a.b`.' }),
  delimiter: param.custom('string', csvDelimiter, { default: ',', doc: 'What separates columns. `TAB` is a tab.' }),
  force_quotes: param.bool({ default: true, doc: 'Quote every value, and not only those that need it.' }),
  escape_formulas: param.bool({
    default: false,
    doc: 'Put an apostrophe before text that a spreadsheet would run as a formula.',
  }),
}) {
  private readonly needsQuotes = new RegExp(`^$|["\r\n${escapeForRegExp(this.config.delimiter)}]`);
  private columns: RecordAccessor[] = [];

  override configure(section: Section): void {
    super.configure(section);
    this.columns = this.config.fields.filter((field) => field !== '').map((field) => new RecordAccessor(field));
    if (this.columns.length === 0) throw new ConfigError('fields names no field', { param: 'fields' });
  }

  format(_tag: string, _time: EventTime, record: EventRecord): string {
    let line = '';
    let separator = '';
    for (const column of this.columns) {
      line += separator + this.cell(column.get(record));
      separator = this.config.delimiter;
    }
    return line + this.lineEnd;
  }

  private cell(value: unknown): string {
    const { force_quotes: alwaysQuotes, escape_formulas: escapesFormulas } = this.config;
    if (value === null || value === undefined) return alwaysQuotes ? '""' : '';
    let text = toText(value);
    if (escapesFormulas && FORMULA.test(text)) text = `'${text}`;
    return alwaysQuotes || this.needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
}
