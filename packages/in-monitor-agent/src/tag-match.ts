import { Pattern } from '@flt/core';

const WILDCARDS: Readonly<Record<string, string>> = {
  '.**.': '\\.(?:.*\\.)?',
  '.**': '(?:\\..*)?',
  '**.': '(?:.*\\.|\\A)',
  '**': '.*',
  '*': '[^.]*',
};

function translate(glob: string): string {
  let source = '';
  let openBraces = 0;
  for (const [token] of glob.matchAll(/\\.|\.?\*\*\.?|./gsu)) {
    if (token === '{') openBraces++;
    const syntax = openBraces ? { '{': '(?:', ',': '|', '}': ')' }[token] : undefined;
    if (syntax === ')') openBraces--;
    source += syntax ?? WILDCARDS[token] ?? token.replace(/^\\(?=.)/s, '').replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  }
  return `(?m:${source}${')'.repeat(openBraces)})\\z`;
}

/** Whether the argument of a `<match>` takes a tag. */
export function matchesTag(patterns: string, tag: string): boolean {
  return patterns
    .split(/\s+/)
    .some((word) => new Pattern(`\\A${word.startsWith('/') ? `${word.slice(1, -1)}\\Z` : translate(word)}`).test(tag));
}
