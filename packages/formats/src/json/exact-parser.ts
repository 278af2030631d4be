import { setField, type EventRecord } from '@flt/core';
import { integerFromDigits } from '../values.js';

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const BLANKS_AND_COMMENTS = /[ \t\r\n]+|\/\*[^]*?\*\/|\/\/[^\n]*/y;
const ESCAPES: Record<string, string> = { '"': '"', '\\': '\\', '/': '/', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const WORDS: readonly [string, unknown][] = [
  ['true', true],
  ['false', false],
  ['null', null],
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
];

/**
 * The slow path of `parseJson`. It keeps every digit of an integer, and accepts what Fluentd's parsers accept beyond
 * the standard: comments, control characters and needless backslashes in strings, NaN and Infinity.
 */
export function parseExactJson(text: string, maxDepth: number): unknown {
  return new ExactParser(text, maxDepth).document();
}

class ExactParser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly maxDepth: number,
  ) {}

  document(): unknown {
    const value = this.value(0);
    if (this.peek() !== undefined) this.fail('the end of the text');
    return value;
  }

  private value(depth: number): unknown {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first !== '{' && first !== '[') return this.scalar();
    if (depth === this.maxDepth) throw new SyntaxError(`JSON nests deeper than the limit of ${this.maxDepth} levels`);
    this.at++;
    return first === '{' ? this.object(depth + 1) : this.array(depth + 1);
  }

  private object(depth: number): EventRecord {
    const object: EventRecord = {};
    if (this.take('}')) return object;
    do {
      if (this.peek() !== '"') this.fail('a quoted key');
      const key = this.string();
      if (!this.take(':')) this.fail("':'");
      setField(object, key, this.value(depth));
    } while (this.take(','));
    if (!this.take('}')) this.fail("',' or '}'");
    return object;
  }

  private array(depth: number): unknown[] {
    const array: unknown[] = [];
    if (this.take(']')) return array;
    do array.push(this.value(depth));
    while (this.take(','));
    if (!this.take(']')) this.fail("',' or ']'");
    return array;
  }

  private string(): string {
    const { text } = this;
    let result = '';
    let start = ++this.at;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code === 0x22) return result + text.slice(start, this.at++);
      if (code !== 0x5c) continue;
      result += text.slice(start, this.at++) + this.escape();
      start = this.at + 1;
    }
    return this.fail('a closing quote');
  }

  /** Leaves the position on the last character of the escape. */
  private escape(): string {
    const letter = this.text.charAt(this.at);
    if (letter !== 'u') return ESCAPES[letter] ?? letter;
    const hex = this.text.slice(this.at + 1, this.at + 5);
    if (!/^[\da-f]{4}$/i.test(hex)) this.fail('four hexadecimal digits after \\u');
    this.at += 4;
    return String.fromCharCode(parseInt(hex, 16));
  }

  private scalar(): unknown {
    NUMBER.lastIndex = this.at;
    const number = NUMBER.exec(this.text);
    if (number) {
      const digits = number[0];
      this.at += digits.length;
      const isInteger = number[1] === undefined && number[2] === undefined;
      return isInteger ? integerFromDigits(digits) : Number(digits);
    }
    for (const [word, value] of WORDS) {
      if (!this.text.startsWith(word, this.at)) continue;
      this.at += word.length;
      return value;
    }
    return this.fail('a value');
  }

  private peek(): string | undefined {
    for (;;) {
      const next = this.text[this.at];
      if (next === undefined || (next > ' ' && next !== '/')) return next;
      BLANKS_AND_COMMENTS.lastIndex = this.at;
      if (!BLANKS_AND_COMMENTS.test(this.text)) return next;
      this.at = BLANKS_AND_COMMENTS.lastIndex;
    }
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private fail(expected: string): never {
    const found = this.at < this.text.length ? JSON.stringify(this.text[this.at]) : 'the end of the text';
    throw new SyntaxError(`invalid JSON at position ${this.at}: expected ${expected}, found ${found}`);
  }
}
