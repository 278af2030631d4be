import { ConfigError } from '../errors.js';
import { readEmbedded, USE_DEFAULT, USE_NIL, type Embedded, type Environment } from './embedded.js';

/** Spaces and tabs, and their invisible kin that come along from web pages. */
const BLANK = '[^\\S\\n]|[\\u200b-\\u200d\\u2060]';
const BLANKS = new RegExp(`(?:${BLANK})+`, 'y');
const WORD = new RegExp(`(?:(?!${BLANK}).)+`, 'y');
const IS_BLANK = new RegExp(BLANK);
const COMMENT = new RegExp(`(?:${BLANK})#`);
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f', b: '\b', 0: '\0', '\n': '' };
const JSON_TOKEN = /[[\]{},:]|-?\d[\d.eE+-]*|true|false|null/y;
const JSON_COMMENT = /\/\/.*|\/\*[^]*?\*\//y;
const CURLY_HINT = 'Retype them as straight quotes. If they belong to the value, put straight quotes around it.';

function trimBlanksEnd(text: string): string {
  let end = text.length;
  while (end > 0 && IS_BLANK.test(text[end - 1]!)) end--;
  return text.slice(0, end);
}

/** Reads the words and values of a configuration whose lines end in LF. */
export class Scanner {
  #at = 0;
  #line = 1;
  #countedTo = 0;

  constructor(
    private readonly text: string,
    private readonly env: Environment,
  ) {}

  get line(): number {
    for (; this.#countedTo < this.#at; this.#countedTo++) if (this.text[this.#countedTo] === '\n') this.#line++;
    return this.#line;
  }

  get done(): boolean {
    return this.#at >= this.text.length;
  }

  take(token: RegExp): string | undefined {
    token.lastIndex = this.#at;
    const match = token.exec(this.text)?.[0];
    this.#at += match?.length ?? 0;
    return match;
  }

  skipBlanks(): void {
    this.take(BLANKS);
  }

  skipBlankLines(): void {
    while (this.take(BLANKS) ?? this.take(/\n|#[^\n]*/y));
  }

  skipLine(): void {
    this.take(/[^\n]*/y);
  }

  /** Whether only blanks or a comment are left on the line. */
  atLineEnd(): boolean {
    this.skipBlanks();
    return this.done || '#\n'.includes(this.text[this.#at]!);
  }

  key(): Embedded {
    return this.#quoted() ?? this.take(WORD) ?? this.take(/[^\n]/y)!;
  }

  /** The text between a section's name and its `>`. */
  argument(): Embedded {
    this.skipBlanks();
    const quoted = this.#quoted();
    if (quoted !== undefined) return quoted;
    const bare = trimBlanksEnd(this.take(/[^>\n]*/y)!).replace(new RegExp(BLANK, 'g'), ' ');
    return this.#refuseCurlyQuotes(bare);
  }

  value(): Embedded {
    this.skipBlanks();
    if (!this.done && '[{'.includes(this.text[this.#at]!)) return this.#json();
    const quoted = this.#quoted();
    if (quoted !== undefined) return quoted;
    const rest = this.take(/[^\n]*/y)!;
    const comment = rest.search(COMMENT);
    return this.#refuseCurlyQuotes(trimBlanksEnd(comment < 0 ? rest : rest.slice(0, comment)));
  }

  /** Reads up to a closing double quote or, without `closed`, to the end of the text. */
  interpolated(closed = true): Embedded {
    const start = this.#at;
    let value = '';
    let special: Embedded | undefined;
    while (!(closed ? this.take(/"/y) : this.done)) {
      if (this.done) throw this.#unclosed('double', start);
      const part = this.take(/#\{/y) ? this.#embedded() : this.#characters(closed);
      if (typeof part === 'string') value += part;
      else special = special === USE_NIL ? special : part;
    }
    return special ?? value;
  }

  #characters(escapes: boolean): string {
    if (!escapes || !this.take(/\\(?=[^])/y)) return this.take(/[^"\\#]+|[^]/y)!;
    const letter = this.take(/[^]/y)!;
    if (!/[a-z0-9]/i.test(letter) || letter in ESCAPES) return ESCAPES[letter] ?? letter;
    throw new ConfigError(`\\${letter} is not an escape that double quotes know`, {
      hint: 'Double the backslash, or use single quotes.',
    });
  }

  #quoted(): Embedded | undefined {
    if (this.take(/"/y)) return this.interpolated();
    if (!this.take(/'/y)) return undefined;
    const start = this.#at;
    const body = this.take(/(?:[^'\\\n]+(?![^'\\\n])|\\['\\]|\\(?!['\\]))*'/y);
    if (body === undefined) throw this.#unclosed('single', start);
    return body.slice(0, -1).replace(/\\(['\\])/g, '$1');
  }

  #unclosed(kind: string, start: number): ConfigError {
    this.#at = start;
    const curly = /[’”]/.test(this.take(/[^\n]*/y)!);
    return new ConfigError(`a ${kind} quote is never closed`, {
      hint: curly ? 'The line has a curly quote: retype it as a straight one.' : undefined,
    });
  }

  #refuseCurlyQuotes(value: string): string {
    if (!/^[‘“„].*[’”“"']$/.test(value)) return value;
    throw new ConfigError('the value is in curly quotes', { hint: CURLY_HINT });
  }

  #embedded(): Embedded {
    const { value, end } = readEmbedded(this.text, this.#at, this.env);
    this.#at = end;
    return value;
  }

  /** An array or hash, which may span lines and hold comments, as compact JSON. */
  #json(): string {
    const start = this.#at;
    let json = '';
    let depth = 0;
    do {
      do this.skipBlankLines();
      while (this.take(JSON_COMMENT));
      const token = this.take(/"/y) ? this.#jsonString() : this.take(JSON_TOKEN);
      if (token === undefined) break;
      if ('[{'.includes(token)) depth++;
      if (']}'.includes(token)) depth--;
      json += token;
    } while (depth > 0);
    try {
      JSON.parse(json);
      return json;
    } catch {
      const curly = /[‘’“”]/.test(this.text.slice(start, this.#at + 1));
      this.#at = start;
      throw new ConfigError('a value that begins with [ or { must be complete JSON', {
        hint: curly ? 'It has curly quotes: retype them as straight ones.' : 'If it is plain text, put it in quotes.',
      });
    }
  }

  #jsonString(): string | undefined {
    let json = '"';
    while (!this.take(/"/y)) {
      if (this.take(/#\{/y)) {
        const value = this.#embedded();
        if (value === USE_DEFAULT || value === USE_NIL)
          throw new ConfigError(`${value.description} cannot be inside JSON`);
        json += JSON.stringify(value).slice(1, -1);
        continue;
      }
      // Ruby reads an unknown escape as the character itself.
      const part = this.take(/[^"\\#\n]+|#|\\["\\/bfnrtu]/y) ?? this.take(/\\./y)?.slice(1);
      if (part === undefined) return undefined;
      json += part.replaceAll('\t', '\\t');
    }
    return `${json}"`;
  }
}
