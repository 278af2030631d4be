import { setTimeout as sleep } from 'node:timers/promises';
import { explain } from '@flt/aws';
import type { Host } from '@flt/core';
import { readNotification } from './notification.js';
import type { ObjectReader } from './object-reader.js';
import type { Config } from './params.js';
import type { Message, Queue } from './queue.js';

/** At shutdown, for the message in hand to be finished, and then for it to be deleted or given back. */
const FINISH_MS = 4000;
const SETTLE_MS = 1000;
const FIRST_PAUSE_SECONDS = 1;
/** Between polls that bring nothing, where the service answers at once. */
const SHORTEST_POLL_MS = 250;
const MAX_REMEMBERED_MESSAGES = 10_000;
const SHOWN_CHARACTERS = 200;

/** Takes messages from the queue, has their objects read, and deletes them when that is done. */
export class Poller {
  readonly #polling = new AbortController();
  readonly #reading = new AbortController();
  readonly #settling = new AbortController();
  /** For messages that will come again: the positions of the objects that need not be read a second time. */
  readonly #finished = new Map<string, Set<number>>();
  #running: Promise<void> | undefined;

  constructor(
    private readonly queue: Queue,
    private readonly reader: ObjectReader,
    private readonly config: Config,
    private readonly host: Host,
  ) {}

  start(): void {
    this.#running = this.#run();
  }

  async stop(): Promise<void> {
    this.#polling.abort();
    const timers = [
      setTimeout(() => this.#reading.abort(), FINISH_MS),
      setTimeout(() => this.#settling.abort(), FINISH_MS + SETTLE_MS),
    ];
    await this.#running;
    timers.forEach(clearTimeout);
  }

  async #run(): Promise<void> {
    const { signal } = this.#polling;
    const { queue_name, retry_error_interval } = this.config.sqs;
    const pause = (ms: number): Promise<void> => sleep(Math.max(ms, 0), undefined, { signal }).catch(() => {});
    for (let failures = 0; !signal.aborted;) {
      const began = performance.now();
      try {
        const message = await this.queue.receive(signal);
        failures = 0;
        if (message) await this.#handle(message);
        else await pause(began + SHORTEST_POLL_MS - performance.now());
      } catch (error) {
        if (signal.aborted) return;
        const seconds = Math.min(FIRST_PAUSE_SECONDS * 2 ** failures++, retry_error_interval);
        const fields = { error: explain(`poll the queue ${queue_name}`, error), retry_in: seconds };
        this.host.report('poll_failed', 'no messages could be fetched', fields);
        await pause(Math.max(seconds * 1000, SHORTEST_POLL_MS));
      }
    }
  }

  async #handle(message: Message): Promise<void> {
    const finished = this.#finished.get(message.id) ?? new Set();
    this.#finished.delete(message.id);
    const isRead = await this.queue.whileHidden(message, () => this.#readObjects(message, finished));
    if (isRead && (this.config.sqs.skip_delete || (await this.#delete(message)))) return;
    if (finished.size) this.#finished.set(message.id, finished);
    if (this.#finished.size > MAX_REMEMBERED_MESSAGES) this.#finished.delete(this.#finished.keys().next().value!);
    // Should this fail, the message comes back when its visibility timeout is over.
    if (this.#reading.signal.aborted) await this.queue.hideFor(message, 0, this.#settling.signal).catch(() => {});
  }

  async #readObjects({ id, body }: Message, finished: Set<number>): Promise<boolean> {
    const { objects, problems } = readNotification(body);
    for (const problem of problems) {
      const fields = { message_id: id, body: body.slice(0, SHOWN_CHARACTERS) };
      this.host.report('bad_message', `a message is passed over: ${problem}`, fields);
    }
    for (const [position, object] of objects.entries()) {
      if (finished.has(position)) continue;
      try {
        if (this.config.match_regexp?.test(object.key) !== false) await this.reader.read(object, this.#reading.signal);
        finished.add(position);
      } catch (error) {
        if (this.#reading.signal.aborted) {
          this.host.log.warn('the input stops in the middle of an object, which will be read again', {
            key: object.key,
          });
          return false;
        }
        const cause = explain(`read s3://${this.config.s3_bucket}/${object.key}`, error);
        this.host.report('read_failed', 'an object will be tried again', { message_id: id, error: cause });
      }
    }
    return finished.size === objects.length;
  }

  async #delete(message: Message): Promise<boolean> {
    try {
      await this.queue.delete(message, this.#settling.signal);
      return true;
    } catch (error) {
      const fields = { message_id: message.id, error: explain('delete it', error) };
      this.host.report('delete_failed', 'a message will come again', fields);
      return false;
    }
  }
}
