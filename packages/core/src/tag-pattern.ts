import { ConfigError } from './errors.js';
import { Pattern } from './regexp/pattern.js';

const TOKEN = /\\[^]|\.\*\*\.|\.\*\*|\*\*\.|\*\*|[^]/g;
const MAX_ALTERNATIVES = 16;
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

/** Spells out the choices in braces, the innermost first, until there would be too many. */
function alternativesOf(glob: string): string[] {
  let globs = [glob];
  for (;;) {
    const next = globs.flatMap((one) => {
      const [, before, choices, after] = /^(.*)\{([^{}]*)\}(.*)$/s.exec(one) ?? [];
      return choices === undefined ? one : choices.split(',').map((choice) => `${before}${choice}${after}`);
    });
    if (next.length > MAX_ALTERNATIVES || next.every((one, index) => one === globs[index])) return globs;
    globs = next;
  }
}

/** Every tag of the glob has all the bits of one of these. */
function requiredBits(glob: string): number[] {
  if (glob.includes('\\')) return [0];
  const wordsOf = (one: string): string[] => one.replace(/\{.*/s, '').split(/[.*]/);
  return alternativesOf(glob).map((one) => wordsOf(one).reduce((bits, word) => bits | signatureOf(word), 0));
}

function hasAllOfOne(signature: number, masks: readonly number[]): boolean {
  for (let index = 0; index < masks.length; index++) if ((masks[index]! & ~signature) === 0) return true;
  return false;
}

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
    this.#requiredBits = globs.flatMap(requiredBits);
    this.#regexps = words
      .filter((word) => word.startsWith('/'))
      .map((word) => {
        if (word.length < 2 || !word.endsWith('/'))
          throw new ConfigError(`the pattern ${word} lacks its closing slash`);
        return new Pattern(`\\A${word.slice(1, -1)}\\Z`);
      });
  }

  /** For putting one tag to many patterns: what it returns is the same as `pattern.matches(tag)`, and quicker. */
  static matcherFor(tag: string): (pattern: TagPattern) => boolean {
    const signature = signatureOf(tag);
    return (pattern) => pattern.#matches(tag, signature);
  }

  matches(tag: string): boolean {
    return this.#matches(tag, signatureOf(tag));
  }

  #matches(tag: string, signature: number): boolean {
    if (hasAllOfOne(signature, this.#requiredBits) && this.#anyGlob!.test(tag)) return true;
    return this.#regexps.length > 0 && this.#matchesRegexp(tag);
  }

  #matchesRegexp(tag: string): boolean {
    return this.#regexps.some((regexp) => regexp.test(tag));
  }
}
