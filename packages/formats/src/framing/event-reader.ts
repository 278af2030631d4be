import type { Parser, ParserSink, ParserStream } from '@flt/core';
import { asBuffer } from '../values.js';
import { findEncoding } from './encoding.js';
import { LineFramer, MAX_LINE_BYTES, type LineFramerOptions } from './line-framer.js';
import { isIgnorable, type ParserTraits } from './parser-traits.js';

const MAX_GROUP_BYTES = 8 * 1024 * 1024;
/** Without a first line to look for, all held lines are matched again for each new one. */
const MAX_UNMATCHED_LINES = 1000;
const SHOWN_CHARACTERS = 1024;

export interface EventReaderOptions extends LineFramerOptions {
  /** Read JSON as values, which may span or share lines, and not as one value to a line. */
  preferStream?: boolean;
}

/** Turns the bytes of one connection or file into events. */
export interface EventReader {
  write(bytes: Uint8Array): void;
  /** No more bytes will come: delivers an unfinished last line and an open group of lines. */
  end(): void;
  /** Delivers an open group of lines without waiting for the first line of the next event. */
  flush(): void;
  /** Whether a group of lines is open. */
  readonly holdsGroup: boolean;
  /** How many of the bytes written are not yet part of an event or an error. Read it between writes. */
  readonly pending: number;
  /** What another reader needs to go on from here. */
  rest(): Buffer;
}

/**
 * Reads lines, groups of lines, or the parser's own stream. What cannot be parsed goes to `sink.error`, and so does the
 * start of an oversized line unless `onOversize` is given.
 */
export function createEventReader(parser: Parser, sink: ParserSink, options: EventReaderOptions = {}): EventReader {
  const traits: ParserTraits = parser;
  const bound: ParserSink = { event: sink.event.bind(sink), error: sink.error.bind(sink) };
  if (traits.createStream && (options.preferStream || !traits.prefersLines)) {
    return streamReader(traits.createStream(bound, options.maxLineBytes));
  }
  return new LineReader(parser, bound, options);
}

function streamReader(stream: ParserStream): EventReader {
  return {
    write: (bytes) => stream.write(asBuffer(bytes)),
    end: () => stream.end(),
    flush() {},
    holdsGroup: false,
    get pending() {
      return stream.rest().length;
    },
    rest: () => stream.rest(),
  };
}

class LineReader implements EventReader {
  private readonly framer: LineFramer;
  private readonly onLine: (line: string) => void;
  private group: string[] = [];
  /** Where in the stream the open group starts. */
  private groupStart = 0;

  constructor(
    private readonly parser: Parser & ParserTraits,
    private readonly sink: ParserSink,
    private readonly options: EventReaderOptions,
  ) {
    const limit = options.maxLineBytes ?? MAX_LINE_BYTES;
    const refuse = (start: string): void =>
      sink.error(new Error(`a line is longer than the limit of ${limit} bytes`), start.slice(0, SHOWN_CHARACTERS));
    this.framer = new LineFramer({ ...options, onOversize: options.onOversize ?? refuse });
    const spansLines = parser.startsEvent !== undefined || parser.completesEvent !== undefined;
    this.onLine = spansLines ? (line) => this.gather(line) : (line) => this.parse(line);
  }

  get holdsGroup(): boolean {
    return this.group.length > 0;
  }

  get pending(): number {
    return this.framer.pending + (this.holdsGroup ? this.framer.position - this.groupStart : 0);
  }

  write(bytes: Uint8Array): void {
    this.framer.write(bytes, this.onLine);
  }

  end(): void {
    this.framer.end(this.onLine);
    this.flush();
  }

  flush(): void {
    if (this.holdsGroup) this.parse(this.takeGroup());
  }

  rest(): Buffer {
    if (!this.holdsGroup) return this.framer.rest();
    const { delimiter = '\n', encoding = 'utf-8' } = this.options;
    return Buffer.concat([findEncoding(encoding).encode(this.group.join(delimiter) + delimiter), this.framer.rest()]);
  }

  private parse(text: string): void {
    if (isIgnorable(this.parser, text)) return;
    try {
      this.parser.parse(text, this.sink.event);
    } catch (error) {
      this.fail(error, text);
    }
  }

  private gather(line: string): void {
    if (this.holdsGroup && this.framer.position - this.groupStart > MAX_GROUP_BYTES) this.flush();
    if (this.parser.startsEvent) this.gatherFromFirstLine(line);
    else this.gatherUntilComplete(line);
  }

  private gatherFromFirstLine(line: string): void {
    let isFirst: boolean | undefined;
    try {
      isFirst = this.parser.startsEvent?.(line);
    } catch (error) {
      return this.fail(error, line);
    }
    if (isFirst) this.flush();
    if (isFirst || this.holdsGroup) this.add(line);
    else this.fail(new Error('the line belongs to no event: no first line came before it'), line);
  }

  private gatherUntilComplete(line: string): void {
    if (!this.holdsGroup && isIgnorable(this.parser, line)) return;
    this.add(line);
    let isComplete: boolean | undefined;
    try {
      isComplete = this.parser.completesEvent?.(this.group.join('\n'));
    } catch (error) {
      return this.fail(error, this.takeGroup());
    }
    if (isComplete || this.group.length >= MAX_UNMATCHED_LINES) this.flush();
  }

  private add(line: string): void {
    if (!this.holdsGroup) this.groupStart = this.framer.position;
    this.group.push(line);
  }

  private takeGroup(): string {
    const text = this.group.join('\n');
    this.group = [];
    return text;
  }

  private fail(error: unknown, text: string): void {
    if (text.trim() !== '') this.sink.error(error instanceof Error ? error : new Error(String(error)), text);
  }
}
