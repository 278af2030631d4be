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

/** The argument of a `<match>` or `<filter>`: globs and regular expressions, any of which may match. */
export class TagPattern {
  readonly text: string;
  readonly #anyGlob: RegExp | undefined;
  readonly #globs: string[];
  readonly #regexps: Pattern[];

  constructor(text: string) {
    this.text = text.trim() || '**';
    const words = this.text.split(/\s+/);
    const globs = words.filter((word) => !word.startsWith('/'));
    this.#anyGlob = globs.length ? new RegExp(`^(?:${globs.map(globSource).join('|')})$`, 's') : undefined;
    this.#globs = globs;
    this.#regexps = words
      .filter((word) => word.startsWith('/'))
      .map((word) => {
        if (word.length < 2 || !word.endsWith('/'))
          throw new ConfigError(`the pattern ${word} lacks its closing slash`);
        return new Pattern(`\\A${word.slice(1, -1)}\\Z`);
      });
  }

  /** For many patterns: the result quickly leaves out most of those that a tag cannot match, and keeps the order. */
  static shortlist<T extends { readonly pattern: TagPattern }>(rules: readonly T[]): (tag: string) => T[] {
    const masksOf = ({ pattern }: T): number[] =>
      pattern.#regexps.length ? [0] : pattern.#globs.flatMap(requiredBits);
    const masksByRule = rules.map(masksOf);
    const masks = Int32Array.from(masksByRule.flat());
    const owners = rules.flatMap((rule, index) => masksByRule[index]!.map(() => rule));
    return (tag) => {
      const lacking = ~signatureOf(tag);
      const found: T[] = [];
      for (let index = 0; index < masks.length; index++) {
        if ((masks[index]! & lacking) === 0 && found.at(-1) !== owners[index]) found.push(owners[index]!);
      }
      return found;
    };
  }

  matches(tag: string): boolean {
    return this.#anyGlob?.test(tag) === true || this.#regexps.some((regexp) => regexp.test(tag));
  }
}
