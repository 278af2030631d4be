import type { ConnectionOptions } from 'node:tls';
import type { Framing, TransportName } from '../options.js';

/** Called once the message is with the operating system, or is lost. Never called synchronously. */
export type Callback = (error: Error | null, bytes?: number) => void;

export interface Destination {
  transport: TransportName;
  address: string;
  port: number;
  path: string;
  tls: ConnectionOptions | undefined;
}

/** What a channel needs of its logger. */
export interface Owner {
  readonly limits: { framing?: Framing; maxMessageBytes?: number; maxQueueBytes: number };
  /** Trouble that has cost no message yet. */
  warn(error: Error): void;
  lose(error: Error, callback?: Callback): void;
}

export interface Message {
  bytes: Buffer;
  callback: Callback | undefined;
}

/** The most that UDP over IPv4 carries. */
export const MAX_DATAGRAM_BYTES = 65_507;

/** The way to one destination, with a bounded queue. While it is idle it does not keep the process alive. */
export abstract class Channel {
  #queue: Message[] = [];
  #head = 0;
  #queuedBytes = 0;
  /** Messages that have been handed on, and whose result is still to come. */
  protected inFlight = 0;
  readonly #flushes = new Set<() => void>();

  constructor(
    readonly destination: Destination,
    protected readonly owner: Owner,
  ) {}

  abstract send(bytes: Buffer, callback?: Callback): void;

  /** The destination, for messages. */
  protected get name(): string {
    const { transport, address, port } = this.destination;
    return `${address} port ${port} (${transport})`;
  }

  protected abstract disconnect(): void | Promise<void>;

  flush(timeoutMs: number): Promise<boolean> {
    if (!this.waiting && !this.inFlight) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = (flushed: boolean): void => {
        clearTimeout(timer);
        this.#flushes.delete(onIdle);
        resolve(flushed);
      };
      const onIdle = (): void => finish(true);
      const timer = setTimeout(finish, Math.min(timeoutMs, 2 ** 31 - 1), false);
      this.#flushes.add(onIdle);
    });
  }

  async close(timeoutMs: number): Promise<boolean> {
    const flushed = await this.flush(timeoutMs);
    if (!flushed) this.abandon(new Error('the logger was closed first'));
    await this.disconnect();
    return flushed;
  }

  protected get waiting(): number {
    return this.#queue.length - this.#head;
  }

  /** A queued message, counted from the oldest. */
  protected peek(index = 0): Message | undefined {
    return this.#queue[this.#head + index];
  }

  /** When the queue is full the new message is the one lost, so what arrives has no gaps but at its end. */
  protected enqueue(bytes: Buffer, callback?: Callback): void {
    if (this.#queuedBytes + bytes.length > this.owner.limits.maxQueueBytes) return this.overflow(callback);
    this.#queue.push({ bytes, callback });
    this.#queuedBytes += bytes.length;
  }

  protected dequeue(): Message | undefined {
    const message = this.peek();
    if (!message) return undefined;
    this.#queuedBytes -= message.bytes.length;
    // Shifting a long array copies it, so the front is dropped only now and then.
    if (++this.#head * 2 >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#head);
      this.#head = 0;
    }
    return message;
  }

  protected overflow(callback?: Callback): void {
    const error = new Error(`the queue is full (maxQueueBytes is ${this.owner.limits.maxQueueBytes})`);
    this.owner.lose(this.explain(Object.assign(error, { code: 'ENOBUFS' })), callback);
  }

  /** Takes the oldest message off the queue, as sent or as lost. */
  protected settle(error?: Error): void {
    const message = this.dequeue();
    if (message && error) this.owner.lose(error, message.callback);
    else if (message?.callback) process.nextTick(message.callback, null, message.bytes.length);
    this.checkIdle();
  }

  protected abandon(cause: Error): void {
    const error = this.explain(cause);
    while (this.waiting) this.settle(error);
  }

  protected checkIdle(): void {
    if (!this.waiting && !this.inFlight) for (const onIdle of this.#flushes) onIdle();
  }

  protected explain(cause: NodeJS.ErrnoException): Error {
    const error = new Error(`cannot log to ${this.name}: ${cause.message || cause.code}`, { cause });
    return Object.assign(error, { code: cause.code });
  }
}
