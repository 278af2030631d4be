import { ConfigError } from '@flt/core';

const PIECE = /(\s+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)|./gs;

/** Splits a command line as a shell would, with quotes and backslashes, and expands nothing. */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [, space, single, double, escaped, plain] of `${line} `.matchAll(PIECE)) {
    if (space) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    const text = single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? plain;
    if (text === undefined) throw new ConfigError('a quote is not closed');
    word = (word ?? '') + text;
  }
  if (word !== undefined) throw new ConfigError('it ends in a backslash');
  return words;
}
