import { ConfigError } from './errors.js';
import { Pattern } from './regexp/pattern.js';

const TOKEN = /\\[^]|\.\*\*\.|\.\*\*|\*\*\.|\*\*|[^]/g;
const TRANSLATIONS: Readonly<Record<string, string>> = {
  '.**.': '(?=\\.).*\\.',
  '.**': '(?![^.]).*',
  '**.': '(?:.*\\.|^)',
  '**': '.*',
  '*': '[^.]*',
};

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
  readonly #anyGlob: RegExp | undefined;
  readonly #regexps: Pattern[];

  constructor(text: string) {
    this.text = text.trim() || '**';
    const words = this.text.split(/\s+/);
    const globs = words.filter((word) => !word.startsWith('/'));
    this.#anyGlob = globs.length ? new RegExp(`^(?:${globs.map(globSource).join('|')})$`, 's') : undefined;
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
}
