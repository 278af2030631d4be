import { MultiEventStream, type EventStream } from '../event-stream.js';
import { EventTime } from '../event-time.js';
import { DirectIntake } from '../host/direct-intake.js';
import type { Chunk, ChunkKeys } from '../plugin/chunk.js';
import type { Intake } from '../plugin/intake.js';
import type { Filter, Formatter, Input, Output, Parser } from '../plugin/kinds.js';
import type { EventRecord, TaggedEvent } from '../record.js';
import { Driver } from './driver.js';

/** A record or a stream, with as much of the tag and the time in front as matters. */
export type Feed =
  | [events: EventRecord | EventStream]
  | [tag: string, events: EventRecord | EventStream]
  | [time: EventTime | number, record: EventRecord]
  | [tag: string, time: EventTime | number, record: EventRecord];

function readFeed(feed: Feed, defaultTag: string): [tag: string, stream: EventStream] {
  const tag = typeof feed[0] === 'string' ? feed[0] : defaultTag;
  const last = feed.at(-1) as EventRecord | EventStream;
  if (Symbol.iterator in last) return [tag, last];
  const time = feed.at(-2) as EventTime | number | string | undefined;
  return [
    tag,
    new MultiEventStream().add(time === undefined || typeof time === 'string' ? EventTime.now() : time, last),
  ];
}

export class InputDriver<P extends Input> extends Driver<P> {
  protected readonly kind = 'in';
  protected readonly sectionName = 'source';
}

export class FilterDriver<P extends Filter> extends Driver<P> {
  protected readonly kind = 'filter';
  protected readonly sectionName = 'filter';
  /** The events that the filter passed on. */
  readonly filtered: TaggedEvent[] = [];

  get filteredRecords(): EventRecord[] {
    return this.filtered.map(([, , record]) => record);
  }

  feed(...feed: Feed): void {
    const [tag, stream] = readFeed(feed, this.defaultTag);
    const filter = this.instance;
    if (filter.filterStream) {
      try {
        filter.filterStream(tag, stream).forEach((time, record) => this.filtered.push([tag, time, record]));
      } catch (error) {
        stream.forEach((time, record) => this.router.emitError(tag, time, record, error));
      }
      return;
    }
    stream.forEach((time, record) => {
      try {
        const result = filter.filter!(tag, time, record);
        if (result) this.filtered.push([tag, time, result]);
      } catch (error) {
        this.router.emitError(tag, time, record, error);
      }
    });
  }
}

export interface WrittenChunk {
  readonly id: string;
  readonly keys: ChunkKeys;
  readonly eventCount: number;
  readonly bytes: Buffer;
}

/** Drives plain and buffered outputs. A run flushes the buffer after its body. */
export class OutputDriver<P extends Output> extends Driver<P> {
  protected readonly kind = 'out';
  protected readonly sectionName = 'match';
  /** What the output's `format` returned, event by event. */
  readonly formatted: (string | Uint8Array)[] = [];
  /** The chunks that `write` delivered. */
  readonly written: WrittenChunk[] = [];
  /** What `write` threw. The buffer retries as it would in earnest. */
  readonly writeErrors: unknown[] = [];
  /** The buffer, or what stands in its place. */
  intake!: Intake;

  /** Hands the events in as one batch. Await the result to wait, as an input would, until they are safely held. */
  feed(...feed: Feed): Promise<void> {
    const [tag, stream] = readFeed(feed, this.defaultTag);
    const refusal = this.intake.admit(false);
    stream.forEach((time, record) => {
      try {
        if (refusal) throw refusal;
        this.intake.add(tag, time, record);
      } catch (error) {
        this.router.emitError(tag, time, record, error);
      }
    });
    const committed = refusal ? Promise.reject(refusal) : (this.intake.seal()?.() ?? Promise.resolve());
    // A test that does not await it has no interest in it.
    committed.catch(() => {});
    return committed;
  }

  /** Tries once to write all that is buffered. */
  flush(): Promise<void> {
    return this.intake.flush();
  }

  protected override async afterConfigure(): Promise<void> {
    this.#observe(this.instance);
    this.intake = (await this.instance.createIntake?.(this.host.section)) ?? new DirectIntake(this.instance);
  }

  protected override afterStart(): Promise<void> {
    return this.intake.start();
  }

  protected override afterBody(): Promise<void> {
    return this.flush();
  }

  protected override beforeShutdown(): Promise<void> {
    return this.intake.stop();
  }

  #observe(output: Output & Partial<Pick<Formatter, 'format'>>): void {
    const format = output.format?.bind(output);
    const write = output.write?.bind(output);
    if (format) {
      // Without the buffer's sink, the whole event is returned and can be shown.
      output.format = (tag, time, record) => {
        const result = format(tag, time, record);
        this.formatted.push(result);
        return result;
      };
    }
    if (!write) return;
    output.write = async (chunk: Chunk, signal) => {
      try {
        await write(chunk, signal);
      } catch (error) {
        this.writeErrors.push(error);
        throw error;
      }
      this.written.push({ id: chunk.id, keys: chunk.keys, eventCount: chunk.eventCount, bytes: await chunk.read() });
    };
  }
}

export class ParserDriver<P extends Parser> extends Driver<P> {
  protected readonly kind = 'parser';
  protected readonly sectionName = 'parse';

  /** The events in the text or bytes. It throws what the parser throws. */
  parse(input: string | Buffer): [time: EventTime | undefined, record: EventRecord][] {
    const events: [EventTime | undefined, EventRecord][] = [];
    const emit = (time: EventTime | undefined, record: EventRecord): void => void events.push([time, record]);
    if (typeof input === 'string') this.instance.parse(input, emit);
    else this.instance.parseBytes(input, emit);
    return events;
  }
}

export class FormatterDriver<P extends Formatter> extends Driver<P> {
  protected readonly kind = 'formatter';
  protected readonly sectionName = 'format';

  format(tag: string, time: EventTime, record: EventRecord): string | Uint8Array {
    return this.instance.format(tag, time, record);
  }
}
