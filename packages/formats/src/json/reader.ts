import { ByteQueue } from '../framing/byte-queue.js';
import { MAX_DEPTH, asBuffer } from '../values.js';
import { parseJson } from './parse.js';

export interface JsonSink {
  /** Takes an object or an array. What it throws goes to `error`. */
  value(value: unknown): void;
  error(error: Error, text: string): void;
}

export interface JsonLimits {
  /** The largest single value. The default is 16 MiB. */
  maxBytes?: number;
  maxDepth?: number;
}

/** `junk` is the rest of a bad line, and `skipping` what is left of a value that broke a limit. */
type State = 'between' | 'value' | 'string' | 'escape' | 'junk' | 'skipping';

const MAX_VALUE_BYTES = 16 * 1024 * 1024;
const SHOWN_BYTES = 1024;
const LINE_FEED = 0x0a;
const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/**
 * Reads objects and arrays from a stream, each as soon as it is complete, however they are spread over lines.
 * A bad line is reported, and reading goes on with the next. A value counts as cut off when a line ends inside one of
 * its strings, or starts with `{` anywhere but at an item of an array.
 */
export class JsonReader {
  private readonly held = new ByteQueue();
  private readonly maxBytes: number;
  private readonly maxDepth: number;
  private state: State = 'between';
  private readonly open: number[] = [];
  private previousByte = LINE_FEED;
  private previousToken = 0;
  /** The present write, and where in it the unfinished text starts. */
  private data: Buffer = Buffer.alloc(0);
  private start = 0;

  constructor(
    private readonly sink: JsonSink,
    limits: JsonLimits = {},
  ) {
    this.maxBytes = limits.maxBytes ?? MAX_VALUE_BYTES;
    this.maxDepth = limits.maxDepth ?? MAX_DEPTH;
  }

  write(bytes: Uint8Array): void {
    const data = (this.data = asBuffer(bytes));
    this.start = 0;
    let lineEnd = -1;
    for (let at = 0; at < data.length; at++) {
      const byte = data[at] as number;
      if (byte === OPEN_OBJECT && this.state === 'between' && at > lineEnd) {
        lineEnd = data.indexOf(LINE_FEED, at);
        if (lineEnd < 0) {
          lineEnd = data.length;
        } else if (this.takeWholeLine(at, lineEnd)) {
          at = lineEnd;
          this.previousByte = LINE_FEED;
          continue;
        }
      }
      this.step(byte, at);
      this.previousByte = byte;
    }
    if (this.isHolding() && !this.refuseIfLarge(data.length)) this.held.push(data.subarray(this.start));
    this.data = Buffer.alloc(0);
    this.start = 0;
  }

  end(): void {
    if (this.isHolding()) this.recover(this.take(0));
    this.state = 'between';
  }

  /** The bytes of the unfinished value, which the reader keeps. */
  rest(): Buffer {
    return this.held.view();
  }

  private isHolding(): boolean {
    return this.state !== 'between' && this.state !== 'skipping';
  }

  /** One object on a line of its own is the usual case, and needs no scan. */
  private takeWholeLine(start: number, end: number): boolean {
    if (this.data[end - 1] !== CLOSE_OBJECT || end - start > this.maxBytes) return false;
    return this.tryValue(this.data.toString('utf8', start, end)) === undefined;
  }

  private step(byte: number, at: number): void {
    if (this.isHolding() && this.refuseIfLarge(byte === LINE_FEED ? at : at + 1)) return;
    switch (this.state) {
      case 'string':
      case 'escape':
        if (byte === LINE_FEED) this.recover(this.take(at));
        else if (this.state === 'escape') this.state = 'string';
        else if (byte === BACKSLASH) this.state = 'escape';
        else if (byte === QUOTE) this.state = 'value';
        return;
      case 'value':
        return this.stepInValue(byte, at);
      case 'junk':
        if (byte === LINE_FEED) this.recover(this.take(at));
        return;
      case 'skipping':
        if (this.previousByte === LINE_FEED && (byte === OPEN_OBJECT || byte === OPEN_ARRAY)) this.begin(byte, at);
        return;
      case 'between':
        // The last three are the bytes of a byte-order mark.
        if (byte > 0x20 && byte !== 0xef && byte !== 0xbb && byte !== 0xbf) this.begin(byte, at);
    }
  }

  private begin(byte: number, at: number): void {
    this.start = at;
    this.state = byte === OPEN_OBJECT || byte === OPEN_ARRAY ? 'value' : 'junk';
    this.open.length = 0;
    this.open.push(byte);
    this.previousToken = byte;
  }

  private stepInValue(byte: number, at: number): void {
    if (byte <= 0x20) return;
    if (byte === OPEN_OBJECT && this.previousByte === LINE_FEED && !this.expectsItem()) {
      this.recover(this.take(at));
      return this.begin(byte, at);
    }
    this.previousToken = byte;
    if (byte === QUOTE) {
      this.state = 'string';
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (this.open.push(byte) > this.maxDepth)
        this.refuse(at, `nests deeper than the limit of ${this.maxDepth} levels`);
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      this.open.pop();
      if (this.open.length === 0) this.finish(at + 1);
    }
  }

  private expectsItem(): boolean {
    return this.open.at(-1) === OPEN_ARRAY && (this.previousToken === COMMA || this.previousToken === OPEN_ARRAY);
  }

  private finish(end: number): void {
    const text = this.take(end);
    if (this.tryValue(text) === undefined) return;
    if (text.startsWith('{')) return this.recover(text);
    // Probably the start of a line such as "[INFO] ready", which is best reported whole.
    this.held.push(Buffer.from(text));
    this.start = end;
    this.state = 'junk';
  }

  /** Reports bad text, but delivers each of its lines that is a whole object: those merely followed a cut-off value. */
  private recover(text: string): void {
    let bad: string[] = [];
    const report = (): void => {
      const joined = bad.join('\n').trimEnd();
      bad = [];
      const error = joined === '' ? undefined : this.tryValue(joined);
      if (error) this.sink.error(error, joined);
    };
    for (const line of text.split('\n')) {
      if (line.startsWith('{') && line.trimEnd().endsWith('}')) {
        report();
        bad.push(line);
        report();
      } else {
        bad.push(line);
      }
    }
    report();
  }

  /** Delivers the value, or returns why the text is not one. */
  private tryValue(text: string): Error | undefined {
    let value: unknown;
    try {
      value = parseJson(text, this.maxDepth);
    } catch (error) {
      return error as Error;
    }
    if (typeof value !== 'object' || value === null) return new Error('expected a JSON object or array');
    try {
      this.sink.value(value);
    } catch (error) {
      this.sink.error(error as Error, text);
    }
    return undefined;
  }

  private refuseIfLarge(end: number): boolean {
    if (this.held.length + end - this.start <= this.maxBytes) return false;
    this.refuse(end, `is above the limit of ${this.maxBytes} bytes`);
    return true;
  }

  private refuse(end: number, cause: string): void {
    const shown = Math.min(SHOWN_BYTES, this.held.length + end - this.start);
    const start = Buffer.concat([this.held.take(), this.data.subarray(this.start, end)], shown);
    this.state = 'skipping';
    this.sink.error(new Error(`a JSON value ${cause}`), start.toString());
  }

  private take(end: number): string {
    this.state = 'between';
    if (this.held.length === 0) return this.data.toString('utf8', this.start, end);
    this.held.push(this.data.subarray(this.start, end));
    return this.held.take().toString();
  }
}
