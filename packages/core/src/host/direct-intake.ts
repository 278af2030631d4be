import { BufferFullError, ConfigError, isPermanentError } from '../errors.js';
import type { EventTime } from '../event-time.js';
import type { Commit, Intake } from '../plugin/intake.js';
import type { Output } from '../plugin/kinds.js';
import type { EventRecord } from '../record.js';

/** Unfinished calls of an asynchronous output, beyond which batches are refused. Only UDP can get this far. */
const MAX_PENDING = 100_000;

/** The intake of an output without a buffer. */
export class DirectIntake implements Intake {
  readonly #pending = new Set<Promise<unknown>>();
  #batch: Promise<unknown>[] = [];
  #added = 0;

  constructor(private readonly output: Output) {
    if (!output.process) throw new ConfigError('this output has no process(), so it works only as a <secondary>');
  }

  get isReady(): boolean {
    return this.#pending.size === 0;
  }

  start(): Promise<void> {
    return Promise.resolve();
  }

  admit(): Error | undefined {
    if (this.#pending.size < MAX_PENDING) return undefined;
    return new BufferFullError('the output is too far behind');
  }

  add(tag: string, time: EventTime, record: EventRecord): void {
    const { counters } = this.output.host;
    const result = this.output.process!(tag, time, record);
    // An event counts as delivered once the output has it. One that then fails begins again at @ERROR.
    counters.delivered++;
    this.#added++;
    if (isPromise(result)) this.#track(result.catch((error) => this.#failed(tag, time, record, error)));
  }

  seal(): Commit | undefined {
    const events = this.#added;
    this.#added = 0;
    try {
      const result = this.output.flush?.();
      if (isPromise(result)) this.#track(result.catch((error) => this.#lost(events, error)));
    } catch (error) {
      this.#track(Promise.resolve().then(() => this.#lost(events, error)));
    }
    if (!this.#batch.length) return undefined;
    const batch = this.#batch;
    this.#batch = [];
    return async () => void (await Promise.all(batch));
  }

  async ready(): Promise<void> {
    await Promise.all(this.#pending);
  }

  flush(): Promise<void> {
    return this.ready();
  }

  stop(): Promise<void> {
    return this.ready();
  }

  #track(work: Promise<unknown>): void {
    const forget = (): void => void this.#pending.delete(settled);
    const settled = work.then(forget, forget);
    this.#pending.add(settled);
    this.#batch.push(work);
  }

  /** Without an @ERROR label to hold the event, its sender must not be told that it is safe. */
  #failed(tag: string, time: EventTime, record: EventRecord, error: unknown): void {
    const { router, host } = this.output;
    host.counters.delivered--;
    host.counters.received--;
    router.emitError(tag, time, record, error);
    if (!router.catchesErrors && !isPermanentError(error)) throw error;
  }

  #lost(events: number, error: unknown): never {
    this.output.host.counters.delivered -= events;
    this.output.host.drop('output_failed', events, 'the output failed to flush', { error });
    throw error;
  }
}

function isPromise(value: unknown): value is Promise<unknown> {
  return typeof (value as Promise<unknown> | undefined)?.catch === 'function';
}
