// Node's JSON.stringify copies text a character at a time. Most of a log's text needs no escaping, and joining it as it
// is takes about half as long.
import type { EventRecord } from '@flt/core';
import { stringifyJson, stringifyOrOmit } from './stringify.js';

const MAX_KNOWN_KEYS = 1024;
const MAX_KNOWN_KEY_LENGTH = 128;
const MAX_FIELDS = 64;
/** Below this length, a loop is quicker than a regular expression. */
const SHORT = 13;
/** A field whose value keeps changing is not watched for repeats for this many records. */
const UNWATCHED_RECORDS = 256;
const PLAIN = /^[^"\\\x00-\x1f\ud800-\udfff]*$/;
const PLAIN_BUT_QUOTES = /^[^\\\x00-\x1f\ud800-\udfff]*$/;

/** What came before a field. Each joint between two values is then one piece of text. */
const enum After {
  Nothing = 0,
  Text = 2,
  Other = 4,
}

function isPlainAndShort(text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code === 0x22 || code === 0x5c || code >= 0xd800) return false;
  }
  return true;
}

function escape(text: string): string {
  if (text.length < SHORT ? isPlainAndShort(text) : PLAIN.test(text)) return text;
  if (!PLAIN_BUT_QUOTES.test(text)) return JSON.stringify(text).slice(1, -1);
  let escaped = '';
  let from = 0;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) {
    escaped += text.slice(from, at) + '\\';
    from = at;
  }
  return escaped + text.slice(from);
}

/** One key. Values such as times and host names come in runs, which are checked and joined once. */
class Field {
  /** By `After`, plus one where the value is not text. */
  readonly joints: readonly string[];
  value = '';
  after = After.Nothing;
  written = '';
  repeats = 0;
  unwatched = 0;

  constructor(readonly key: string) {
    const name = JSON.stringify(key);
    // A join gives flat text, where + would give a tree to walk each time.
    this.joints = ['{', '",', ','].flatMap((before) => [':"', ':'].map((colon) => [before, name, colon].join('')));
  }

  writeText(value: string, after: After): string {
    if (this.unwatched > 0) {
      this.unwatched--;
      return this.joints[after]! + escape(value);
    }
    if (this.written !== '' && value === this.value && after === this.after) {
      if (this.repeats < UNWATCHED_RECORDS) this.repeats++;
      return this.written;
    }
    if (this.repeats < 2 && this.written !== '') this.unwatched = UNWATCHED_RECORDS;
    this.repeats = 0;
    this.value = value;
    this.after = after;
    const written = [this.joints[after], escape(value)].join('');
    this.written = this.unwatched ? '' : written;
    return written;
  }
}

/** Writes records exactly as `stringifyJson` does, each followed by `ending`. */
export class RecordWriter {
  /** The fields of the last record, in order. */
  readonly #latest: Field[] = [];
  readonly #known = new Map<string, Field>();
  readonly #ending: string;
  readonly #endings: readonly string[];

  constructor(ending = '') {
    this.#ending = ending;
    this.#endings = ['{}', '', '"}', '', '}'].map((close) => [close, ending].join(''));
  }

  write(record: EventRecord): string {
    if (record.toJSON !== undefined) return stringifyJson(record) + this.#ending;
    const latest = this.#latest;
    let json = '';
    let after = After.Nothing;
    let index = 0;
    for (const key in record) {
      // In just this form the check is free inside a for-in loop.
      if (!Object.prototype.hasOwnProperty.call(record, key)) continue;
      let field = index < latest.length ? latest[index] : undefined;
      if (field === undefined || field.key !== key) {
        field = index < MAX_FIELDS ? this.#fieldFor(key) : undefined;
        if (field === undefined) return stringifyJson(record) + this.#ending;
        latest[index] = field;
      }
      index++;
      const value = record[key];
      if (typeof value === 'string') {
        json += field.writeText(value, after);
        after = After.Text;
      } else {
        const text = typeof value === 'number' && Number.isFinite(value) ? `${value}` : stringifyOrOmit(value);
        if (text === undefined) continue;
        json = json + field.joints[after + 1]! + text;
        after = After.Other;
      }
    }
    return json + this.#endings[after]!;
  }

  /** Undefined where the native writer is the better one: for keys that are data. */
  #fieldFor(key: string): Field | undefined {
    let field = this.#known.get(key);
    if (field !== undefined) return field;
    if (this.#known.size >= MAX_KNOWN_KEYS || key.length > MAX_KNOWN_KEY_LENGTH) return undefined;
    this.#known.set(key, (field = new Field(key)));
    return field;
  }
}
