import { ConfigError, Pattern } from '@flt/core';
import { expandBraces } from '../config/glob.js';

const TOKEN = /\\[^]|\.\*\*\.|\.\*\*|\*\*\.|\*\*|[^]/g;
const TRANSLATIONS: Readonly<Record<string, string>> = {
  '.**.': '(?=\\.).*\\.',
  '.**': '(?![^.]).*',
  '**.': '(?:.*\\.|^)',
  '**': '.*',
  '*': '[^.]*',
};
/** No real pattern names it, so what matches it would match any part. */
const ANY_PART = '\u0001';

function globSource(glob: string): string {
  let depth = 0;
  const source = glob.replace(TOKEN, (token) => {
    if (token === '{') return (depth++, '(?:');
    if (token === '}' && depth) return (depth--, ')');
    if (token === ',' && depth) return '|';
    return TRANSLATIONS[token] ?? token.at(-1)!.replace(/\W/, '\\$&');
  });
  return source + ')'.repeat(depth);
}

/** The argument of a `<match>` or `<filter>`: globs and regular expressions, any of which may match. */
export class TagPattern {
  readonly text: string;
  readonly #globs: string[];
  readonly #anyGlob: RegExp | undefined;
  readonly #regexps: Pattern[];

  constructor(text: string) {
    this.text = text.trim() || '**';
    const words = this.text.split(/\s+/);
    this.#globs = words.filter((word) => !word.startsWith('/'));
    this.#anyGlob = this.#globs.length ? new RegExp(`^(?:${this.#globs.map(globSource).join('|')})$`, 's') : undefined;
    this.#regexps = words
      .filter((word) => word.startsWith('/'))
      .map((word) => {
        if (word.length < 2 || !word.endsWith('/'))
          throw new ConfigError(`the pattern ${word} lacks its closing slash`);
        return new Pattern(`\\A${word.slice(1, -1)}\\Z`);
      });
  }

  matches(tag: string): boolean {
    return (this.#anyGlob?.test(tag) ?? false) || this.#regexps.some((regexp) => regexp.test(tag));
  }

  /** Those of `earlier` that between them take every tag of this pattern, or none if some tag gets past them. */
  hiddenBy(earlier: readonly TagPattern[]): TagPattern[] {
    const globs = this.#regexps.length ? ['**'] : this.#globs.flatMap((glob) => expandBraces(glob));
    const takers = globs.flatMap(typicalTags).map((tag) => earlier.find((other) => other.#anyGlob?.test(tag)));
    return takers.every((taker) => taker !== undefined) ? [...new Set(takers)] : [];
  }
}

/** Tags that stand for all that a glob without braces matches. */
function typicalTags(glob: string): string[] {
  const many = Array<string>(12).fill(ANY_PART).join('.');
  const none = glob.replace(/\.\*\*(?=\.|$)|^\*\*\./g, '');
  const pair = `${ANY_PART}.${ANY_PART}`;
  const variants = [none, ...[ANY_PART, pair, many].map((parts) => glob.replaceAll('**', parts))];
  return variants.map((tag) => tag.replace(/\*+/g, ANY_PART).replace(/\\(.)/g, '$1'));
}
