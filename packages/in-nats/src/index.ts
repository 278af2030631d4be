import { setTimeout as sleep } from 'node:timers/promises';
import { EventTime, Input, messageOf, within, type Parser, type TaggedEvent, type Timer } from '@flt/core';
import { createParser } from '@flt/formats';
import {
  checkSubject,
  decodeEvents,
  FORMAT_HEADER,
  Link,
  streamSettings,
  type Decoded,
  type Session,
} from '@flt/nats-protocol';
import type { ConsumerMessages, JsMsg } from '@nats-io/jetstream';
import { ensureConsumer } from './consumer.js';
import { Deliveries } from './deliveries.js';
import { inputParams } from './params.js';

/** A pull asks for about this much, going by the largest message of the last one. */
const PULL_BYTES = 4 * 1024 * 1024;
const FIRST_PULL_MESSAGES = 4;
const MAX_PULL_MESSAGES = 256;
/** Short, because a pull that the consumer's leader takes with it is only missed when it runs out. */
const PULL_MILLISECONDS = 2000;
const FAILURES_BEFORE_RECONNECT = 2;
const MAX_RETRY_SECONDS = 5;
const SHUTDOWN_SECONDS = 5;

/** Reads a NATS JetStream stream through a durable consumer that any number of collectors share. */
export default class NatsInput extends Input.withParams(inputParams) {
  #link!: Link;
  #deliveries!: Deliveries;
  #parser: Parser | undefined;
  #session: Session | undefined;
  #pull: ConsumerMessages | undefined;
  #progressTimer: Timer | undefined;
  #failures = 0;

  override async configure(): Promise<void> {
    const { host, config } = this;
    if (config.subject !== undefined) checkSubject(config.subject, 'subject', { wildcards: true });
    this.#link = new Link(host, config, streamSettings(config, config.subject));
    this.#parser = config.parse && (await createParser(host, config.parse));
    this.#deliveries = new Deliveries(
      host,
      this.#link,
      (message) => this.#decode(message),
      (subject) => this.#tagOf(subject),
    );
  }

  override start(): void {
    // A broker that is down must not keep the rest of the pipeline from starting.
    void this.#run();
  }

  override async shutdown(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    if (session) await within(SHUTDOWN_SECONDS, this.#finish(session)).catch(() => {});
    await this.#link?.close();
  }

  override describe(): string {
    return `reads ${this.#link.describe()} as ${this.config.consumer}`;
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }

  async #finish({ connection }: Session): Promise<void> {
    // A busy pull is left to run out. What the server sends to a cancelled one stays away for a whole ack_wait.
    if (this.#pull?.getReceived()) await this.#pull.closed();
    else this.#pull?.stop();
    await this.#deliveries.finish();
    await connection.flush();
  }

  async #run(): Promise<void> {
    const { signal } = this.host;
    while (!signal.aborted) {
      let session: Session | undefined;
      try {
        session = this.#session = await this.#link.session();
        await this.#consume(session);
      } catch (error) {
        if (signal.aborted) return;
        this.host.report('nats_unavailable', 'the stream cannot be read, and will be tried again', { error });
        // A connection is kept through a change of leader, since the held messages are answered on it.
        if (session && this.#failures >= FAILURES_BEFORE_RECONNECT) await this.#link.discard(session);
        const seconds = Math.min(MAX_RETRY_SECONDS, 0.25 * 2 ** this.#failures++);
        await sleep(seconds * 1000, undefined, { signal }).catch(() => {});
      }
    }
  }

  async #consume(session: Session): Promise<void> {
    const { signal } = this.host;
    const info = await ensureConsumer(session, this.config, this.log);
    const consumer = session.client.consumers.getConsumerFromInfo(info);
    const ackWaitSeconds = (info.config.ack_wait ?? this.config.ack_wait * 1e9) / 1e9;
    this.#progressTimer?.cancel();
    this.#progressTimer = this.host.every(ackWaitSeconds / 3, () => this.#deliveries.reportProgress());
    const maxMessages = Math.min(MAX_PULL_MESSAGES, info.config.max_batch || Infinity);
    let wanted = FIRST_PULL_MESSAGES;
    while (!signal.aborted) {
      if (session.connection.isClosed()) throw new Error('the connection was lost');
      const size = Math.min(wanted, maxMessages);
      const pull = (this.#pull = await consumer.fetch({ max_messages: size, expires: PULL_MILLISECONDS }));
      if (signal.aborted) return pull.stop();
      let largest = 0;
      for await (const message of pull) {
        largest = Math.max(largest, message.data.length + 1);
        this.#deliveries.take(message);
      }
      this.#failures = 0;
      wanted = largest === 0 ? FIRST_PULL_MESSAGES : Math.min(size * 2, Math.ceil(PULL_BYTES / largest));
      await this.#deliveries.room();
    }
  }

  #decode(message: JsMsg): Decoded {
    const { data } = message;
    const events: TaggedEvent[] = [];
    try {
      const version = message.headers?.get(FORMAT_HEADER);
      if (version) return decodeEvents(version, data);
      if (!this.#parser) throw new Error(`it has no ${FORMAT_HEADER} header, and this source has no <parse>`);
      const tag = this.#tagOf(message.subject);
      this.#parser.parseBytes(Buffer.from(data.buffer, data.byteOffset, data.length), (time, record) => {
        events.push([tag, time ?? storedAt(message), record]);
      });
      return { events };
    } catch (error) {
      return { events, unreadable: { bytes: data, reason: messageOf(error) } };
    }
  }

  #tagOf(subject: string): string {
    return this.config.tag.replace('*', () => subject);
  }
}

function storedAt({ timestampNanos }: JsMsg): EventTime {
  return new EventTime(Number(timestampNanos / 1_000_000_000n), Number(timestampNanos % 1_000_000_000n));
}
