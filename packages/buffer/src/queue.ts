import { isPermanentError, type Host, type Timer } from '@flt/core';
import type { Delivery, Role } from './delivery.js';
import { Latch } from './latch.js';
import { Retry } from './retry.js';
import type { Settings } from './settings.js';
import type { StoredChunk } from './store/stored-chunk.js';

/** How long a write that was told to abort is waited for. */
const ABORT_GRACE_SECONDS = 2;

/** The chunks that wait to be written, and the retrying of them. */
export class Queue {
  bytes = 0;
  retry: Retry | undefined;
  /** Oldest first, with the size that each is counted at. Those being written are among them. */
  readonly #chunks = new Map<StoredChunk, number>();
  readonly #active = new Map<StoredChunk, AbortController>();
  /** Chunks whose write a crash cut short. They go first and alone, so that their outputs can tidy up. */
  readonly #interrupted = new Set<StoredChunk>();
  #running = false;
  #timer: Timer | undefined;
  #progress = new Latch();
  #failures = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: Settings,
    private readonly delivery: Delivery,
    private readonly onRemoved: (chunk: StoredChunk) => void,
  ) {}

  get chunks(): StoredChunk[] {
    return [...this.#chunks.keys()];
  }

  get count(): number {
    return this.#chunks.size;
  }

  get writing(): number {
    return this.#active.size;
  }

  /** Whether chunks wait just because others are being written. */
  get isBehind(): boolean {
    return !this.retry && this.#active.size > 0 && this.#chunks.size > this.#active.size;
  }

  push(chunk: StoredChunk): void {
    this.#chunks.set(chunk, chunk.storedSize);
    this.bytes += chunk.storedSize;
    if (chunk.note) this.#interrupted.add(chunk);
    this.#pump();
  }

  start(): void {
    this.#running = this.settings.flush_thread_count > 0;
    this.#pump();
  }

  /** False if every chunk is being written. */
  dropOldest(): boolean {
    const chunk = this.#firstIdle(this.#chunks.keys());
    if (!chunk) return false;
    const { occurrences } = this.host.counters;
    occurrences.oldest_chunk_dropped = (occurrences.oldest_chunk_dropped ?? 0) + 1;
    this.host.drop('buffer_full', chunk.eventCount, 'the buffer is full, so its oldest chunk is dropped');
    this.#forget(chunk);
    void this.#remove(chunk);
    return true;
  }

  /**
   * Writes without waiting for a retry's time, until the chunks that are queued now have gone, one write fails, or no
   * write has ended for `patience` seconds.
   */
  async drain(patience = Infinity, isOver = (): boolean => false): Promise<void> {
    const failures = this.#failures;
    if (this.retry) this.retry.nextAt = 0;
    this.#pump();
    for (const chunk of this.chunks) {
      while (this.#chunks.has(chunk)) {
        if (!this.#running || this.#failures > failures || isOver() || !(await this.#awaitProgress(patience))) return;
      }
    }
  }

  /** Begins no more writes, and aborts those that take longer than `patience` seconds. */
  async stop(patience: number): Promise<void> {
    this.#running = false;
    this.#timer?.cancel();
    while (this.#active.size && (await this.#awaitProgress(patience)));
    for (const write of this.#active.values()) write.abort(new Error('the write was aborted, as flt is stopping'));
    while (this.#active.size && (await this.#awaitProgress(ABORT_GRACE_SECONDS)));
  }

  /** After `stop`: gives what is left in memory to the secondary or the backup folder, rather than lose it. */
  async rescue(patience: number): Promise<void> {
    const signal = AbortSignal.timeout(patience * 1000);
    for (const chunk of this.chunks.filter(({ path }) => !path)) {
      await this.#giveUp(chunk, 'shutdown', 'flt is stopping', this.delivery.hasSecondary && !signal.aborted, signal);
    }
  }

  /** After `stop`: empties the queue and returns what it held. */
  takeAll(): StoredChunk[] {
    const { chunks } = this;
    this.#chunks.clear();
    this.bytes = 0;
    return chunks;
  }

  /** Resolves with false if the time runs out before a write ends. */
  #awaitProgress(seconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = this.host.after(seconds, () => resolve(false));
      void this.#progress.promise.then(() => {
        timer.cancel();
        resolve(true);
      });
    });
  }

  #firstIdle(chunks: Iterable<StoredChunk>): StoredChunk | undefined {
    for (const chunk of chunks) if (!this.#active.has(chunk)) return chunk;
    return undefined;
  }

  #pump(): void {
    const limit = this.retry || this.#interrupted.size ? 1 : this.settings.flush_thread_count;
    while (this.#running && this.#active.size < limit) {
      const wait = (this.retry?.nextAt ?? 0) - Date.now();
      if (wait > 0) {
        this.#timer?.cancel();
        this.#timer = this.host.after(wait / 1000, () => this.#pump());
        return;
      }
      const chunk = this.#firstIdle(this.#interrupted) ?? this.#firstIdle(this.#chunks.keys());
      if (!chunk) return;
      const write = new AbortController();
      this.#active.set(chunk, write);
      void this.#attempt(chunk, write.signal).then(() => {
        this.#active.delete(chunk);
        this.#pump();
        this.#progress.resolve();
        this.#progress = new Latch();
      });
    }
  }

  async #attempt(chunk: StoredChunk, signal: AbortSignal): Promise<void> {
    const retry = this.retry;
    const role: Role = retry?.usesSecondary(Date.now()) ? 'secondary' : 'primary';
    try {
      await this.#deliver(chunk, role, signal);
      if (retry) this.host.log.warn(`retry succeeded${role === 'secondary' ? ' by the secondary' : ''}`);
      this.retry = undefined;
    } catch (error) {
      if (!signal.aborted) await this.#failed(chunk, error, role, retry !== undefined, signal);
    }
  }

  async #deliver(chunk: StoredChunk, role: Role, signal: AbortSignal): Promise<void> {
    await this.delivery.write(chunk, role, signal);
    // A write that outlived its abort finds the chunk in other hands.
    if (!this.#forget(chunk)) return;
    this.host.counters.delivered += chunk.eventCount;
    await this.#remove(chunk);
  }

  async #failed(chunk: StoredChunk, error: unknown, role: Role, wasRetry: boolean, signal: AbortSignal): Promise<void> {
    const now = Date.now();
    const { hasSecondary } = this.delivery;
    const permanent = isPermanentError(error);
    // Writes that were under way together fail together, and count as one failure.
    if (wasRetry) this.retry?.step(now);
    const retry = this.retry ?? new Retry(this.settings, hasSecondary, now);
    if (permanent || retry.isExhausted(now)) {
      const reason = permanent ? 'permanent_error' : 'retries_exhausted';
      if (await this.#giveUp(chunk, reason, error, hasSecondary && role === 'primary', signal)) {
        this.retry = undefined;
        return;
      }
      retry.step(now);
    }
    this.retry = retry;
    this.#failures++;
    this.host.report('write_failed', `failed to flush the buffer${role === 'secondary' ? ' to the secondary' : ''}`, {
      error,
      chunk: chunk.header.id,
      retry_times: retry.steps,
      next_retry_time: new Date(retry.nextAt).toISOString(),
    });
  }

  /** This chunk alone goes to the secondary, or else to the backup folder. False if it has to stay. */
  async #giveUp(
    chunk: StoredChunk,
    reason: string,
    error: unknown,
    trySecondary: boolean,
    signal: AbortSignal,
  ): Promise<boolean> {
    const fields = { chunk: chunk.header.id, error };
    if (trySecondary) {
      try {
        await this.#deliver(chunk, 'secondary', signal);
        this.host.report('secondary_used', 'a chunk went to the secondary', fields);
        return true;
      } catch (failure) {
        this.host.report('secondary_failed', 'the secondary failed too', { ...fields, error: failure });
      }
    }
    try {
      const outcome = await this.delivery.abandon(chunk);
      this.#forget(chunk);
      this.host.drop(reason, chunk.eventCount, `a chunk could not be delivered: ${outcome}`, fields);
      return true;
    } catch (failure) {
      this.host.report('backup_failed', 'a chunk could not be delivered', { ...fields, error: failure });
      return false;
    }
  }

  #forget(chunk: StoredChunk): boolean {
    const size = this.#chunks.get(chunk);
    if (size === undefined) return false;
    this.#chunks.delete(chunk);
    this.#interrupted.delete(chunk);
    this.bytes -= size;
    this.onRemoved(chunk);
    return true;
  }

  async #remove(chunk: StoredChunk): Promise<void> {
    try {
      await chunk.remove();
    } catch (error) {
      this.host.report('remove_failed', "a chunk's files could not be removed", { file: chunk.path, error });
    }
  }
}
