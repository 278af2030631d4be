import type { Section } from '../config/section.js';
import type { EventStream } from '../event-stream.js';
import type { EventTime } from '../event-time.js';
import type { EventRecord } from '../record.js';
import type { Chunk } from './chunk.js';
import type { Intake } from './intake.js';
import { Plugin } from './plugin.js';

/** Takes events in and hands them to `this.router`. */
export abstract class Input extends Plugin {
  override multiWorkersReady(): boolean {
    return false;
  }

  /** Whether it may run in the old and the new process at once during a restart. Those that own files may not. */
  zeroDowntimeRestartReady(): boolean {
    return false;
  }

  /** For `flt test`: emits what these lines would give if they had arrived. The input is configured, not started. */
  simulate?(lines: readonly string[]): void | Promise<void>;
}

/** Has `filter` or `filterStream`. Both are synchronous. An event on which they throw goes to `@ERROR`. */
export abstract class Filter extends Plugin {
  /** Returns the record, which it may change in place, or another one, or null to drop the event. */
  filter?(tag: string, time: EventTime, record: EventRecord): EventRecord | null;

  /** For changing times or the number of events. */
  filterStream?(tag: string, stream: EventStream): EventStream;
}

/** Takes events at once through `process`. Outputs that write whole chunks extend `BufferedOutput` instead. */
export abstract class Output extends Plugin {
  /** An event on which this throws or rejects goes to `@ERROR`. Inputs are held back while a promise is pending. */
  process?(tag: string, time: EventTime, record: EventRecord): void | Promise<void>;

  /** Called after each batch, so that `process` can gather. The batch is committed when this resolves. */
  flush?(): void | Promise<void>;

  /** Delivers a chunk: of the output's own buffer or, in a `<secondary>`, of the primary's. */
  write?(chunk: Chunk, signal: AbortSignal): void | Promise<void>;

  /** Makes what stands between the router and this output. Buffering kits provide it. */
  createIntake?(section: Section): Promise<Intake>;

  /** For outputs that emit events in turn: they are stopped before the rest, and a fixed tag is checked for a loop. */
  reemits?(): { tag?: string };
}

/** Takes one parsed event. Without a time, the caller chooses one. */
export type ParsedEventHandler = (time: EventTime | undefined, record: EventRecord) => void;

export interface ParserSink {
  event: ParsedEventHandler;
  /** Takes a piece that could not be parsed. The stream goes on after it. */
  error(error: Error, text: string): void;
}

/** The state of one connection or file, for a format that is not cut into lines. */
export interface ParserStream {
  write(bytes: Buffer): void;
  /** No more bytes will come: hands in, or reports, what is left. */
  end(): void;
  /** Bytes that were written and are not yet part of an event. */
  rest(): Buffer;
}

export abstract class Parser extends Plugin {
  /** Calls `emit` for each event in the text, and throws if the text is not of this format. */
  abstract parse(text: string, emit: ParsedEventHandler): void;

  /** Binary formats override this. */
  parseBytes(bytes: Buffer, emit: ParsedEventHandler): void {
    this.parse(bytes.toString(), emit);
  }

  /** For formats whose values find their own ends, such as JSON and MessagePack. */
  createStream?(sink: ParserSink): ParserStream;

  /** For formats whose events span lines: whether this line is the first of one. */
  startsEvent?(line: string): boolean;
}

/** Where a buffer lets an event be formatted in place, which is quicker than returning it. */
export interface Sink {
  /** Adds bytes, or text as UTF-8. */
  write(data: string | Uint8Array): void;
  /** Adds a record as JSON on one line, without a line end. */
  writeJson(record: EventRecord): void;
}

export abstract class Formatter extends Plugin {
  /** Returns the event as text or bytes. Given a `sink`, it may write the event there, and return only what is left. */
  abstract format(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string | Uint8Array;
}
