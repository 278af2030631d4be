import { setImmediate as nextTurn } from 'node:timers/promises';
import { EventTime, isPermanentError, type Host, type Receipt } from '@flt/core';
import type { Decoded, Link } from '@flt/nats-protocol';
import type { JsMsg } from '@nats-io/jetstream';
import { asideStreamOf, setAside } from './set-aside.js';

const MAX_HELD_BYTES = 32 * 1024 * 1024;
const MAX_HELD_MESSAGES = 4096;
/** How many stored messages are remembered, so that one whose acknowledgement was lost is not emitted again. */
const REMEMBERED = 10_000;
const MAX_RETRY_SECONDS = 30;
const SHOWN_BYTES = 1024;
/** Other inputs get a turn after this much. */
const TURN_BYTES = 64 * 1024;

interface Delivery {
  readonly id: string;
  /** The latest delivery of the message. An earlier one may have come on a connection that is gone. */
  message: JsMsg;
}

/** The messages that this collector holds, from their arrival to their acknowledgement. */
export class Deliveries {
  readonly #held = new Map<string, Delivery>();
  #heldBytes = 0;
  /** Those that are not emitted yet. */
  readonly #waiting = new Set<Delivery>();
  readonly #settling = new Set<Promise<void>>();
  readonly #stored = new Set<string>();
  #emitting: Promise<void> | undefined;

  constructor(
    private readonly host: Host,
    private readonly link: Link,
    private readonly decode: (message: JsMsg) => Decoded,
    private readonly tagOf: (subject: string) => string,
  ) {}

  take(message: JsMsg): void {
    // The time tells apart the messages of a stream that was deleted and made again.
    const id = `${message.seq}-${message.timestampNanos}`;
    const known = this.#held.get(id);
    if (known) return void (known.message = message);
    const delivery = { id, message };
    this.#held.set(id, delivery);
    this.#heldBytes += message.data.length;
    this.#waiting.add(delivery);
    this.#emitting ??= this.#emitWaiting();
  }

  /** Resolves when more messages should be asked for. */
  async room(): Promise<void> {
    await this.#emitting;
    while (this.#settling.size > 0 && (this.#heldBytes >= MAX_HELD_BYTES || this.#held.size >= MAX_HELD_MESSAGES)) {
      await this.#settling.values().next().value;
    }
  }

  /** Tells the server that the held messages are still being worked on, so that it gives them to nobody else. */
  reportProgress(): void {
    for (const { message } of this.#held.values()) answer(() => message.working());
  }

  /** Gives back what is not emitted, and resolves when the rest is answered. */
  async finish(): Promise<void> {
    for (const delivery of this.#waiting) this.#release(delivery, (message) => message.nak());
    this.#waiting.clear();
    await Promise.all(this.#settling);
  }

  async #emitWaiting(): Promise<void> {
    await nextTurn();
    let bytes = 0;
    for (const delivery of this.#waiting) {
      if (this.host.signal.aborted) break;
      this.#waiting.delete(delivery);
      const receipt = this.#emit(delivery);
      if (receipt?.isReady === false) await receipt.ready();
      bytes += delivery.message.data.length;
      if (bytes < TURN_BYTES) continue;
      bytes = 0;
      await nextTurn();
    }
    this.#emitting = undefined;
  }

  #emit(delivery: Delivery): Receipt | undefined {
    const { router } = this.host;
    const { message } = delivery;
    const { events, unreadable } = this.decode(message);
    const emits = (): void => {
      for (const event of events) router.emit(event[0], event[1], event[2]);
      if (!unreadable) return;
      const record = { message: Buffer.from(unreadable.bytes.subarray(0, SHOWN_BYTES)).toString() };
      const error = new Error(`message ${message.seq} of ${message.info.stream} is unreadable: ${unreadable.reason}`);
      router.emitError(this.tagOf(message.subject), EventTime.now(), record, error);
    };
    const receipt = this.#stored.has(delivery.id) ? undefined : router.batch(emits);
    const settled = this.#settle(delivery, receipt?.commit(), unreadable).then(
      () => void this.#settling.delete(settled),
    );
    this.#settling.add(settled);
    return receipt;
  }

  async #settle(
    delivery: Delivery,
    commit: Promise<void> | undefined,
    unreadable: Decoded['unreadable'],
  ): Promise<void> {
    const { seq: sequence, info } = delivery.message;
    try {
      await commit;
    } catch (error) {
      // Another delivery cannot mend a permanent failure, and the output has accounted for its events.
      if (!isPermanentError(error)) return this.#giveBack(delivery, 'commit_failed', 'was not stored', error);
    }
    this.#stored.add(delivery.id);
    if (this.#stored.size > REMEMBERED) this.#forgetOlderHalf();
    if (unreadable) {
      try {
        await setAside(await this.link.session(), delivery.message, unreadable);
      } catch (error) {
        return this.#giveBack(delivery, 'set_aside_failed', 'could not be set aside', error);
      }
      const text = `an unreadable message was set aside in the stream ${asideStreamOf(info.stream)}`;
      this.host.report('message_set_aside', text, { sequence, reason: unreadable.reason });
    }
    this.#release(delivery, (message) => message.ack());
  }

  #forgetOlderHalf(): void {
    for (const id of this.#stored) {
      if (this.#stored.size <= REMEMBERED / 2) return;
      this.#stored.delete(id);
    }
  }

  #giveBack(delivery: Delivery, name: string, what: string, error: unknown): void {
    const { seq: sequence, info } = delivery.message;
    this.host.report(name, `a message ${what}, and will be delivered again`, { sequence, error });
    const seconds = Math.min(MAX_RETRY_SECONDS, 2 ** (info.deliveryCount - 2));
    this.#release(delivery, (message) => message.nak(seconds * 1000));
  }

  #release({ id, message }: Delivery, reply: (message: JsMsg) => void): void {
    this.#held.delete(id);
    this.#heldBytes -= message.data.length;
    answer(() => reply(message));
  }
}

function answer(reply: () => void): void {
  try {
    reply();
  } catch {
    // The connection is gone, and the server will deliver the message again.
  }
}
