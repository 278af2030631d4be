import { ConfigError } from '@flt/core';

export function nonEmpty(text: string): string {
  if (text === '') throw new ConfigError('it must not be empty');
  return text;
}

export function csvDelimiter(text: string): string {
  if (/["\r\n]/.test(text)) throw new ConfigError('it must not hold a quote or a line end');
  return text === '\\t' || text === 'TAB' ? '\t' : nonEmpty(text);
}
