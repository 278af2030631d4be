// The forms of "#{...}" that configurations commonly use. They are matched, never evaluated as code.
import os from 'node:os';
import { ConfigError } from '../errors.js';

export const USE_DEFAULT = Symbol('use_default');
export const USE_NIL = Symbol('use_nil');

export type Embedded = string | typeof USE_DEFAULT | typeof USE_NIL;
export type Environment = Readonly<Record<string, string | undefined>>;

/** Undefined is Ruby's nil. Terms are read at once but give their value only when asked, as `||` needs. */
type Term = () => Embedded | undefined;

const MAX_NESTING = 16;
const STRING = /'((?:[^'\\\n]|\\.)*)'|"((?:[^"\\#\n]|#(?!\{)|\\.)*)"/y;
const STRING_PART = /((?:[^"\\#\n]|#(?!\{)|\\.)*)("|#\{)/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

const unescape = (text: string): string => text.replace(/\\(.)/g, (_, c: string) => ESCAPES[c] ?? c);

class Unsupported extends Error {}

class EmbeddedReader {
  constructor(
    private readonly text: string,
    public at: number,
    private readonly env: Environment,
  ) {}

  alternatives(depth: number): Term {
    if (depth > MAX_NESTING) throw new Unsupported();
    const terms = [this.#term(depth)];
    while (this.#take(/\|\|/y)) terms.push(this.#term(depth));
    return () => terms.reduce<Embedded | undefined>((value, term) => value ?? term(), undefined);
  }

  expect(token: RegExp): void {
    if (!this.#take(token)) throw new Unsupported();
  }

  #term(depth: number): Term {
    if (this.#take(/ENV\[/y)) {
      const name = this.#string();
      this.expect(/\]/y);
      return () => this.#variable(name);
    }
    if (this.#take(/ENV\.fetch\(/y)) return this.#fetch(depth, /\)/y);
    if (this.#take(/ENV\.fetch /y)) return this.#fetch(depth, /(?=[)}])/y);
    if (this.#take(/"/y)) return this.#interpolated(depth);
    if (this.#take(/\(/y)) return this.#enclosed(depth, /\)/y);
    if (this.#take(/Socket\.gethostname\b(\(\))?|hostname\b/y)) return () => os.hostname();
    if (this.#take(/worker_id\b/y)) return () => this.env.SERVERENGINE_WORKER_ID ?? '0';
    if (this.#take(/use_default\b/y)) return () => USE_DEFAULT;
    if (this.#take(/use_nil\b/y)) return () => USE_NIL;
    if (this.#take(/nil\b/y)) return () => undefined;
    const literal = this.#take(/-?\d[\d_]*(\.\d+)?|true\b|false\b/y)?.[0].replaceAll('_', '') ?? this.#string();
    return () => literal;
  }

  #fetch(depth: number, closer: RegExp): Term {
    const name = this.#string();
    let fallback: Term = () => {
      throw new ConfigError(`the environment variable ${name} is not set`, {
        hint: `Set it, or write ENV.fetch('${name}', 'a default').`,
      });
    };
    if (this.#take(/,/y)) fallback = this.#enclosed(depth, closer);
    else this.expect(closer);
    if (this.#take(/\{/y)) fallback = this.#enclosed(depth, /\}/y);
    return () => this.#variable(name) ?? fallback();
  }

  /** From after a double quote to after its end. */
  #interpolated(depth: number): Term {
    const parts: Term[] = [];
    for (;;) {
      const [, text, end] = this.#takeHere(STRING_PART) ?? [];
      if (text === undefined) throw new Unsupported();
      parts.push(() => unescape(text));
      if (end === '"') break;
      parts.push(this.#enclosed(depth, /\}/y));
    }
    return () => {
      const values = parts.map((part) => part());
      return values.find((value) => typeof value === 'symbol') ?? values.join('');
    };
  }

  #enclosed(depth: number, closer: RegExp): Term {
    const term = this.alternatives(depth + 1);
    this.expect(closer);
    return term;
  }

  #variable(name: string): string | undefined {
    return Object.hasOwn(this.env, name) ? this.env[name] : undefined;
  }

  #string(): string {
    const match = this.#take(STRING);
    if (!match) throw new Unsupported();
    return match[1]?.replace(/\\(['\\])/g, '$1') ?? unescape(match[2]!);
  }

  #take(token: RegExp): RegExpExecArray | null {
    while (/[^\S\n]/.test(this.text.charAt(this.at))) this.at++;
    return this.#takeHere(token);
  }

  #takeHere(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.text);
    if (match) this.at = token.lastIndex;
    return match;
  }
}

/** Reads from just after `#{` to just after its `}`. */
export function readEmbedded(text: string, at: number, env: Environment): { value: Embedded; end: number } {
  const reader = new EmbeddedReader(text, at, env);
  try {
    const term = reader.alternatives(0);
    reader.expect(/\}/y);
    return { value: term() ?? '', end: reader.at };
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    const code = /^[^}\n]{0,200}/.exec(text.slice(at))![0];
    if (/[‘’“”]/.test(code)) {
      throw new ConfigError('there are curly quotes inside "#{...}"', { hint: "Retype them as straight quotes (')." });
    }
    // A default after || may be a password.
    throw new ConfigError(`flt does not run Ruby: #{${code.replace(/\|\|\s*(['"]).*/, '|| ...')}}`, {
      hint:
        `Work the value out beforehand and pass it as "#{ENV['NAME']}". ` +
        'ENV.fetch, ||, Socket.gethostname, hostname, worker_id, use_default and use_nil work too.',
    });
  }
}
