import { BufferedOutput, bufferSection } from '@flt/buffer';
import { isPermanentError, messageOf, param, type Chunk, type EventRecord, type EventTime, type Sink } from '@flt/core';
import {
  checkSubject,
  decodeEvents,
  encodeEvent,
  escapeSubjectPart,
  FORMAT_HEADER,
  FORMAT_VERSION,
  headersOf,
  Link,
  natsParams,
  streamSettings,
  type Session,
} from '@flt/nats-protocol';
import { cutIntoBatches, type Batch } from './batches.js';

/** Headers count towards the server's limit. Ours take less than this, even with the longest name of a stream. */
const HEADER_BYTES = 384;
const MAX_UNACKNOWLEDGED = 8;
const PLACEHOLDER = /\$\{[^}]*\}|%[-\w]/;

/** Publishes events to a NATS JetStream stream. */
export default class NatsOutput extends BufferedOutput.withParams({
  ...natsParams,
  subject: param.string({
    optional: true,
    doc: "Where to publish, with placeholders for the buffer's chunk keys. The default is `flt.STREAM.events`.",
  }),
  batch_size: param.size({
    default: 512 * 1024,
    min: 1,
    doc: "How large a message grows, where the server's limit allows. A larger event is sent alone.",
  }),
  buffer: bufferSection({ flush_interval: '1s', chunk_limit_size: '8m' }),
}) {
  #link!: Link;
  #subjectOf!: (chunk: Chunk) => string;

  override configure(): void {
    const { subject = `flt.${this.config.stream}.events` } = this.config;
    checkSubject(subject, 'subject', { wildcards: false });
    this.#subjectOf = this.placeholders(subject, { param: 'subject', escape: escapeSubjectPart });
    this.#link = new Link(this.host, this.config, streamSettings(this.config, coverOf(subject)));
  }

  override start(): void {
    // The buffer takes events meanwhile. Connecting now shows a wrong address or password before the first flush.
    this.#link.session().catch((error: unknown) => {
      if (!this.host.signal.aborted) this.host.report('nats_unavailable', 'NATS cannot be used yet', { error });
    });
  }

  override async shutdown(): Promise<void> {
    await this.#link?.close();
  }

  override describe(): string {
    return `publishes to ${this.#link.describe()}`;
  }

  override format(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string {
    return encodeEvent(tag, time, record, sink);
  }

  override async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const session = await this.#link.session();
    const subject = this.#subjectOf(chunk);
    const abandon = (): void => void this.#link.discard(session);
    signal.throwIfAborted();
    signal.addEventListener('abort', abandon);
    try {
      await this.#publishChunk(session, subject, chunk);
    } catch (error) {
      if (isPermanentError(error)) throw error;
      abandon();
      throw new Error(`publishing to ${subject} failed: ${explain(error, session)}`, { cause: error });
    } finally {
      signal.removeEventListener('abort', abandon);
    }
  }

  async #publishChunk(session: Session, subject: string, chunk: Chunk): Promise<void> {
    const limit = messageLimit(session) - HEADER_BYTES;
    const blocks = this.isSecondary && !(await isEncoded(chunk)) ? encodeAll(chunk) : chunk.stream();
    const unacknowledged: Promise<unknown>[] = [];
    const oversized: Buffer[] = [];
    for await (const batch of cutIntoBatches(blocks, Math.max(1, Math.min(limit, this.config.batch_size)))) {
      if (batch.bytes.length > limit) oversized.push(batch.bytes);
      else unacknowledged.push(this.#publish(session, subject, chunk, batch));
      if (unacknowledged.length >= MAX_UNACKNOWLEDGED) await unacknowledged.shift();
    }
    await Promise.all(unacknowledged);
    // Last, so that a retry cannot report them twice.
    for (const line of oversized) this.#refuse(line, limit);
  }

  #publish({ client }: Session, subject: string, chunk: Chunk, { offset, bytes }: Batch): Promise<unknown> {
    const acknowledged = client.publish(subject, bytes, {
      // With the length in it, a batch that is cut otherwise under a new limit is never taken for a repeat.
      msgID: `${chunk.id}-${offset}-${bytes.length}`,
      expect: { streamName: this.config.stream },
      headers: headersOf({ [FORMAT_HEADER]: FORMAT_VERSION }),
      timeout: this.config.timeout * 1000,
    });
    // It is awaited later, unless an earlier one fails.
    acknowledged.catch(() => {});
    return acknowledged;
  }

  #refuse(line: Buffer, limit: number): void {
    const error = new Error(`the event takes ${line.length} bytes, and the NATS server has room for ${limit}`);
    for (const [tag, time, record] of decodeEvents(FORMAT_VERSION, line).events) {
      this.router.emitError(tag, time, record, error);
    }
  }
}

/** The wildcard that covers whatever the subject's placeholders give. */
function coverOf(subject: string): string {
  const at = subject.search(PLACEHOLDER);
  return at < 0 ? subject : `${subject.slice(0, subject.lastIndexOf('.', at) + 1)}>`;
}

function messageLimit({ connection, stream }: Session): number {
  if (!connection.info) throw new Error('the connection is closed');
  return Math.min(connection.info.max_payload, stream.max_msg_size > 0 ? stream.max_msg_size : Infinity);
}

/** Whether a primary's chunk is in the message format already, as it is when the primary publishes to NATS too. */
async function isEncoded(chunk: Chunk): Promise<boolean> {
  for await (const block of chunk.stream()) {
    return decodeEvents(FORMAT_VERSION, block.subarray(0, block.indexOf('\n') + 1)).events.length > 0;
  }
  return false;
}

async function* encodeAll(chunk: Chunk): AsyncGenerator<Buffer> {
  for await (const [tag, time, record] of chunk.events()) yield Buffer.from(encodeEvent(tag, time, record));
}

function explain(error: unknown, { stream }: Session): string {
  // The client says this whenever nothing answers on the subject.
  if ((error as Error).name !== 'JetStreamNotEnabled') return messageOf(error);
  return `no stream answered. ${stream.name} has no leader, or its subjects (${stream.subjects?.join(', ')}) do not cover it`;
}
