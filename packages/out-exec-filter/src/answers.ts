import { EventTime, type EventRecord, type Host, type Parser, type ParserSink, type Receipt } from '@flt/core';
import { createEventReader, stringifyJson, type EventReader, type Extractor } from '@flt/formats';

const MAX_ANSWER_BYTES = 16 * 1024 * 1024;
const QUOTED_CHARACTERS = 200;
/** For `@ERROR`, when neither the answer nor the configuration gives a tag. */
const TAG_OF_UNTAGGED = 'exec_filter';

export interface AnswerConfig {
  readonly tag: string | undefined;
  readonly add_prefix: string | undefined;
  readonly read_block_size: number;
  readonly suppress_error_log_interval: number;
}

/** The output of one child. Each call is one batch. */
export interface AnswerStream {
  write(bytes: Buffer): { receipt: Receipt; count: number };
  end(): void;
}

/** Turns what children print into events. */
export class Answers implements ParserSink {
  #count = 0;
  #now = EventTime.now();
  #quietUntil = 0;

  constructor(
    private readonly host: Host,
    private readonly config: AnswerConfig,
    private readonly parser: Parser,
    private readonly extractor: Extractor,
  ) {}

  openStream(): AnswerStream {
    const reader = createEventReader(this.parser, this, { preferStream: true, maxLineBytes: MAX_ANSWER_BYTES });
    return {
      write: (bytes) => ({ receipt: this.#batch(() => this.#read(reader, bytes)), count: this.#count }),
      end: () => void this.#batch(() => reader.end()),
    };
  }

  event(parsedTime: EventTime | undefined, record: EventRecord): void {
    this.#count++;
    const { tag: fixedTag, add_prefix: prefix } = this.config;
    const ownTag = this.extractor.tag(record);
    const tag = ownTag === undefined ? fixedTag : prefix === undefined ? ownTag : `${prefix}.${ownTag}`;
    if (tag === undefined)
      return this.#refuse(tag, record, new Error('the answer lacks its tag_key, and no tag is set'));
    let time: EventTime;
    try {
      time = parsedTime ?? this.extractor.time(record) ?? this.#now;
    } catch (error) {
      return this.#refuse(tag, record, error);
    }
    this.host.router.emit(tag, time, record);
  }

  error(error: Error, text: string): void {
    this.#count++;
    this.#refuse(this.config.tag, { message: text }, error);
  }

  #batch(emits: () => void): Receipt {
    this.#count = 0;
    this.#now = EventTime.now();
    return this.host.router.batch(emits);
  }

  #read(reader: EventReader, bytes: Buffer): void {
    const size = this.config.read_block_size;
    for (let start = 0; start < bytes.length; start += size) reader.write(bytes.subarray(start, start + size));
  }

  #refuse(tag: string | undefined, record: EventRecord, error: unknown): void {
    const now = performance.now();
    if (now >= this.#quietUntil) {
      this.#quietUntil = now + Math.max(1, this.config.suppress_error_log_interval) * 1000;
      const answer = stringifyJson(record).slice(0, QUOTED_CHARACTERS);
      this.host.log.error('an answer of the child cannot be used', { answer, error });
    }
    this.host.router.emitError(tag ?? TAG_OF_UNTAGGED, this.#now, record, error);
  }
}
