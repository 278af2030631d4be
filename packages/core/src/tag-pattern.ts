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
  const source = glob.replace(TOKEN, (token, at: number) => {
    // Fluentd passes over a dot at the end.
    if (token === '.' && at === glob.length - 1) return '\\.?';
    if (token === '{') return (depth++, '(?:');
    if (token === '}' && depth) return (depth--, ')');
    if (token === ',' && depth) return '|';
    return TRANSLATIONS[token] ?? token.at(-1)!.replace(/\W/, '\\$&');
  });
  return source + ')'.repeat(depth);
}

/** One of 31 bits for each pair of neighbouring characters. Text within other text has no bit that the other lacks. */
function signatureOf(text: string): number {
  let bits = 0;
  for (let at = 1; at < text.length; at++) bits |= 1 << ((text.charCodeAt(at - 1) * 7 + text.charCodeAt(at)) % 31);
  return bits;
}

/** The bits of the words that every tag of the glob holds. */
function requiredBits(glob: string): number {
  if (glob.includes('\\')) return 0;
  const words = glob.replace(/\{[^{}]*\}(?!.*\{)|\{.*/s, '*').split(/[.*]/);
  return words.reduce((bits, word) => bits | signatureOf(word), 0);
}

// A new tag is put to all patterns in turn.
let latestTag = '';
let latestBits = 0;

/** The argument of a `<match>` or `<filter>`: globs and regular expressions, any of which may match. */
export class TagPattern {
  readonly text: string;
  readonly #anyGlob: RegExp | undefined;
  /** These rule out most tags far more quickly than the regular expression does. */
  readonly #requiredBits: number[];
  readonly #regexps: Pattern[];

  constructor(text: string) {
    this.text = text.trim() || '**';
    const words = this.text.split(/\s+/);
    const globs = words.filter((word) => !word.startsWith('/'));
    this.#anyGlob = globs.length ? new RegExp(`^(?:${globs.map(globSource).join('|')})$`, 's') : undefined;
    this.#requiredBits = globs.map(requiredBits);
    this.#regexps = words
      .filter((word) => word.startsWith('/'))
      .map((word) => {
        if (word.length < 2 || !word.endsWith('/'))
          throw new ConfigError(`the pattern ${word} lacks its closing slash`);
        return new Pattern(`\\A${word.slice(1, -1)}\\Z`);
      });
  }

  matches(tag: string): boolean {
    if (this.#mayMatchGlob(tag) && this.#anyGlob!.test(tag)) return true;
    for (const regexp of this.#regexps) if (regexp.test(tag)) return true;
    return false;
  }

  #mayMatchGlob(tag: string): boolean {
    if (tag !== latestTag) latestBits = signatureOf(tag);
    latestTag = tag;
    for (const bits of this.#requiredBits) if ((bits & latestBits) === bits) return true;
    return false;
  }
}
