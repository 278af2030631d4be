import { Formatter, param, type Plugin, type Section } from '@flt/core';

const TIME_PARAMETERS = ['time_type', 'time_format', 'time_format_fallbacks', 'timezone', 'utc', 'localtime'];

export const newlineParam = param.enum(['lf', 'crlf'], { default: 'lf', doc: 'The line end.' });

export function lineEndOf(newline: 'lf' | 'crlf'): string {
  return newline === 'crlf' ? '\r\n' : '\n';
}

/**
 * Every formatter of Fluentd's accepts the time parameters, whether it uses them or not. They are not declared as
 * ignored, because in the old flat spelling `<inject>` and `<buffer>` share them and may well have used them.
 */
export function warnOfUnusedTimeParameters(formatter: Plugin, section: Section): void {
  for (const name of TIME_PARAMETERS) {
    const entry = section.entries.get(name);
    if (!entry || entry.used) continue;
    entry.used = true;
    const { file, line } = entry.place;
    formatter.log.warn(`${file}:${line}: ${name} has no effect in this <format>. <inject> adds a time to the record.`);
  }
}

/** A formatter that writes the record alone, as one line. */
export abstract class LineFormatter extends Formatter.withParams({
  add_newline: param.bool({ default: true, doc: 'End each event with a line end.' }),
  newline: newlineParam,
}) {
  protected readonly lineEnd = this.config.add_newline ? lineEndOf(this.config.newline) : '';

  override configure(section: Section): void {
    warnOfUnusedTimeParameters(this, section);
  }
}
