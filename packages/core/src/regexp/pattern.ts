import { createRequire } from 'node:module';
import vm from 'node:vm';
import type * as Oniguruma from 'oniguruma-to-es';
import { ConfigError, messageOf } from '../errors.js';
import { assessRisk, type Risk } from './backtracking.js';
import { simplifyRubyRegexp, type NamedGroup } from './ruby-syntax.js';

const TIME_LIMIT_MS = 750;
const PLAIN_WORDS = /^[\w =:,@<>"'!%&~;/-]+(\|[\w =:,@<>"'!%&~;/-]+)*$/;
// How the translation spells Ruby's ^ and $, which hold at every line.
const LINE_START = '(?<=^|\\n(?!$))';
const LINE_END = '(?=$|\\n)';

export interface PatternOptions {
  readonly ignoreCase?: boolean;
  /** Ruby's `m`: a dot also matches a newline. */
  readonly multiline?: boolean;
}

/** A regular expression that means what it means in Ruby, and throws rather than backtrack without end. */
export class Pattern {
  readonly source: string;
  readonly options: PatternOptions;
  /** The named groups, in order. */
  readonly groups: readonly NamedGroup[];
  /** Whether it stands for just its own text. */
  readonly #isLiteral: boolean;
  readonly #general: RegExp;
  /** The same with plain anchors, which is quicker, and right for text without a newline. */
  readonly #oneLine: RegExp;
  readonly #oneLineRisk: Risk;
  readonly #generalRisk: Risk;

  constructor(source: string, options: PatternOptions = {}) {
    this.source = source;
    this.options = options;
    this.#isLiteral = !options.ignoreCase && PLAIN_WORDS.test(source) && !source.includes('|');
    try {
      const simplified = simplifyRubyRegexp(source);
      this.groups = simplified.groups;
      [this.#general, this.#oneLine] = translate(simplified.source, options);
      this.#oneLineRisk = assessRisk(this.#oneLine);
      const startsAtLines = this.#general.source.includes(LINE_START);
      this.#generalRisk = startsAtLines ? assessRisk(this.#oneLine, true) : this.#oneLineRisk;
    } catch (error) {
      throw new ConfigError(`invalid regular expression /${source}/: ${messageOf(error)}`);
    }
  }

  /** Reads `/source/flags` or a bare source. */
  static parse(text: string, warn?: (message: string) => void): Pattern {
    if (!text.startsWith('/')) return new Pattern(text);
    const [, source, flags] = /^\/(.*)\/([a-z]{0,3})$/s.exec(text) ?? [];
    if (source === undefined || flags === undefined) {
      throw new ConfigError('the regular expression lacks its closing slash', {
        hint: 'If it is to begin with a slash, write \\/. A space and a # begin a comment, unless they are in quotes.',
      });
    }
    if (/[^im]/.test(flags)) warn?.('as in Fluentd, only the flags i and m count; (?x) inside the pattern works');
    return new Pattern(source, { ignoreCase: flags.includes('i'), multiline: flags.includes('m') });
  }

  test(text: string): boolean {
    if (this.#isLiteral) return text.includes(this.source);
    const regexp = this.#regexpFor(text);
    return this.#isRisky(regexp, text) ? this.#guarded(regexp, text) !== null : regexp.test(text);
  }

  /** The match with its groups by number. `groups` gives the numbers of the named ones. */
  exec(text: string): RegExpExecArray | null {
    const regexp = this.#regexpFor(text);
    return this.#isRisky(regexp, text) ? this.#guarded(regexp, text) : regexp.exec(text);
  }

  toString(): string {
    return `/${this.source}/${this.options.ignoreCase ? 'i' : ''}${this.options.multiline ? 'm' : ''}`;
  }

  #regexpFor(text: string): RegExp {
    const regexp = this.#oneLine === this.#general || text.includes('\n') ? this.#general : this.#oneLine;
    regexp.lastIndex = 0;
    return regexp;
  }

  #isRisky(regexp: RegExp, text: string): boolean {
    const risk = regexp === this.#oneLine ? this.#oneLineRisk : this.#generalRisk;
    return text.length > risk.safeLength && risk.isRisky(text);
  }

  #guarded(regexp: RegExp, text: string): RegExpExecArray | null {
    try {
      return runWithTimeLimit(() => regexp.exec(text));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      throw new Error(`the pattern ${String(this)} was stopped after backtracking for ${TIME_LIMIT_MS} ms`, {
        cause: error,
      });
    }
  }
}

function translate(source: string, { ignoreCase, multiline }: PatternOptions): [general: RegExp, oneLine: RegExp] {
  if (PLAIN_WORDS.test(source)) {
    const regexp = new RegExp(source, ignoreCase ? 'iu' : '');
    return [regexp, regexp];
  }
  // Loaded on first need: it is the slowest part of a start.
  const { toRegExpDetails, EmulatedRegExp } = createRequire(import.meta.url)('oniguruma-to-es') as typeof Oniguruma;
  // Node 20 has faults in the `v` flag that later targets use.
  const { pattern, flags, options } = toRegExpDetails(source, {
    target: 'ES2018',
    flags: `${ignoreCase ? 'i' : ''}${multiline ? 'm' : ''}`,
  });
  const compile = (text: string): RegExp =>
    options ? new EmulatedRegExp(text, flags, options) : new RegExp(text, flags);
  const general = compile(pattern);
  const oneLine = pattern.split(LINE_START).join('^').split(LINE_END).join('$');
  return [general, oneLine === pattern ? general : compile(oneLine)];
}

let sandbox: { script: vm.Script; context: vm.Context } | undefined;

function runWithTimeLimit<T>(task: () => T): T {
  sandbox ??= { script: new vm.Script('task()'), context: vm.createContext({}) };
  sandbox.context.task = task;
  try {
    return sandbox.script.runInContext(sandbox.context, { timeout: TIME_LIMIT_MS }) as T;
  } finally {
    sandbox.context.task = undefined;
  }
}
