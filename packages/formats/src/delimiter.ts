import { ConfigError, type Host } from '@flt/core';

export function nonEmpty(text: string): string {
  if (text === '') throw new ConfigError('it must not be empty');
  return text;
}

/** For a row that gave one column where there should be several. */
export function reportOtherDelimiter(host: Host, row: string): void {
  const other = /[\t,;|]/.exec(row)?.[0];
  if (other) host.report('one_column', `a row has only one column. Is its delimiter ${JSON.stringify(other)}?`);
}

export function csvDelimiter(text: string): string {
  if (/["\r\n]/.test(text)) throw new ConfigError('it must not hold a quote or a line end');
  return text === '\\t' || text === 'TAB' ? '\t' : nonEmpty(text);
}
