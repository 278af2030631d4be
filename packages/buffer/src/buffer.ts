import { BufferFullError } from '@flt/core';
import type { BufferStatus, Commit, EventRecord, EventTime, Host, Intake, Timer } from '@flt/core';
import { KeyReader, type Chunking } from './chunking.js';
import type { Delivery } from './delivery.js';
import type { Format } from './gatherer.js';
import { Latch } from './latch.js';
import { Pacer } from './pacer.js';
import { Queue } from './queue.js';
import { describeSchedule } from './schedule.js';
import type { Settings } from './settings.js';
import { Stage } from './stage.js';
import type { Storage } from './storage.js';
import type { ChunkHeader, StoredChunk } from './store/stored-chunk.js';
import { Writer } from './writer.js';

/** With this many chunks a buffer is full whatever their size, since each costs memory. */
const MAX_CHUNKS = 500_000;
/** What a full buffer still takes from inputs that cannot be held back, such as UDP, before it refuses. */
const OVERSHOOT_BYTES = 64 * 2 ** 20;
/** Inputs pause after this much in one tick, so that writes, other inputs and the garbage collector get their turns. */
const BYTES_PER_TICK = 256 * 1024;
/** A flush at a stop goes on for as long as writes keep ending within this time. */
const WRITE_PATIENCE_SECONDS = 15;
/** Writes that are then still under way are aborted after this. */
const WRITE_GRACE_SECONDS = 5;
/** A buffer that keeps its chunks goes on writing queued ones for this long at a stop. */
const LAST_WRITES_SECONDS = 1;
const SHORTEST_SCAN_SECONDS = 0.02;
/** Also bounds how late a change of the clock is noticed. */
const LONGEST_SCAN_SECONDS = 30;
const RETURNED_SCAN_SECONDS = 5;

export interface BufferParts {
  readonly host: Host;
  readonly settings: Settings;
  readonly chunking: Chunking;
  readonly storage: Storage;
  readonly delivery: Delivery;
  readonly content: ChunkHeader['content'];
  readonly format: Format;
  readonly onOpened: (chunk: StoredChunk) => void;
  readonly onRemoved: (chunk: StoredChunk) => void;
}

/** Ties the parts together: decides when there is room, when chunks are queued, and what a stop does. */
export class ChunkBuffer implements Intake {
  readonly #host: Host;
  readonly #settings: Settings;
  readonly #keys: KeyReader;
  readonly #stage: Stage;
  readonly #queue: Queue;
  readonly #writer: Writer;
  readonly #pacer: Pacer | undefined;
  #phase: 'new' | 'running' | 'stopped' = 'new';
  #tick: NodeJS.Immediate | undefined;
  #scan: { at: number; timer: Timer } | undefined;
  #room: Latch | undefined;

  constructor(private readonly parts: BufferParts) {
    const { host, settings, chunking, storage } = parts;
    this.#host = host;
    this.#settings = settings;
    this.#keys = new KeyReader(chunking);
    const isPaced = !settings.onDisk && settings.overflow_action === 'block';
    this.#pacer = isPaced ? new Pacer(host, () => this.#announceRoom()) : undefined;
    this.#queue = new Queue(host, settings, parts.delivery, (chunk) => {
      parts.onRemoved(chunk);
      this.#pacer?.progressed();
      this.#announceRoom();
    });
    this.#stage = new Stage(storage.store, settings, chunking, parts.content, {
      opened: (chunk, dueAt) => {
        parts.onOpened(chunk);
        this.#scanBy(dueAt);
      },
      closed: (chunk) => this.#queue.push(chunk),
    });
    this.#writer = new Writer(host, this.#stage, storage.store, settings, {
      format: parts.format,
      onRecovered: () => this.#endTick(),
    });
  }

  get isReady(): boolean {
    if (this.#phase === 'stopped') return true;
    if (this.#writer.isStuck || this.#writer.bytesThisTick > BYTES_PER_TICK) return false;
    if (this.#pacer?.holdsBack(this.#bytes, this.#queue.isBehind)) return false;
    return !this.#isFull() || this.#spills();
  }

  async start(inheritance?: unknown): Promise<void> {
    const { storage } = this.parts;
    try {
      const own = await storage.store.open();
      this.#queueFound(await storage.openAbandoned());
      this.#host.counters.received += countEvents(own);
      if (own.length) this.#host.log.info('resuming the buffer', { chunks: own.length, events: countEvents(own) });
      for (const chunk of own) this.#stage.resume(chunk);
    } catch (error) {
      this.#host.counters.received -= countEvents(this.#queue.takeAll());
      await storage.close();
      throw error;
    }
    // What a predecessor held in memory is written soon, since it may not stay in memory if this is a file buffer.
    for (const chunk of (inheritance ?? []) as StoredChunk[]) {
      this.#host.counters.received += chunk.eventCount;
      if (this.#settings.onDisk) this.#queue.push(chunk);
      else this.#stage.resume(chunk);
    }
    this.#phase = 'running';
    this.#host.every(RETURNED_SCAN_SECONDS, () => this.#queueReturned());
    this.#host.after(0, () => this.#queueReturned());
    this.#queue.start();
  }

  admit(refuseWhenFull: boolean): Error | undefined {
    if (this.#phase !== 'running') return new BufferFullError('the output is not running');
    const action = this.#settings.overflow_action;
    if (action === 'drop_oldest_chunk') while (this.#isFull() && this.#queue.dropOldest());
    if (this.#writer.isStuck && (refuseWhenFull || this.#writer.heldBytes > OVERSHOOT_BYTES)) {
      return new BufferFullError('the buffer cannot be written');
    }
    if (!this.#isFull()) return undefined;
    const holds = action === 'block' && !refuseWhenFull && !this.#isFull(OVERSHOOT_BYTES);
    return holds ? undefined : new BufferFullError('the buffer is full (total_limit_size)');
  }

  add(tag: string, time: EventTime, record: EventRecord): void {
    // The keys come first, as formatting may change the record.
    this.#writer.add(this.#keys.keysOf(tag, time, record), tag, time, record);
  }

  seal(): Commit | undefined {
    this.#tick ??= setImmediate(() => this.#endTick());
    return this.#writer.commit;
  }

  ready(): Promise<void> {
    return this.isReady ? Promise.resolve() : (this.#room ??= new Latch()).promise;
  }

  async flush(): Promise<void> {
    if (this.#phase !== 'running') return;
    this.#endTick();
    this.#stage.closeDue(Infinity);
    this.#queueReturned();
    await this.#queue.drain();
  }

  async stop(): Promise<void> {
    if (!(await this.#stopTaking())) return;
    const flushes = this.#settings.flush_at_shutdown;
    if (flushes) {
      this.#stage.closeDue(Infinity);
      await this.#queue.drain(WRITE_PATIENCE_SECONDS);
    } else if (!this.#queue.retry) {
      const end = Date.now() + LAST_WRITES_SECONDS * 1000;
      await this.#queue.drain(LAST_WRITES_SECONDS, () => Date.now() > end);
    }
    await this.#queue.stop(WRITE_GRACE_SECONDS);
    if (flushes || this.#settings.onDisk) await this.#queue.rescue(WRITE_PATIENCE_SECONDS);
    const lost = countEvents(await this.#release());
    this.#host.counters.received += lost;
    if (lost) this.#host.drop('shutdown', lost, 'events in a memory buffer are lost at this stop');
  }

  async handOver(): Promise<unknown> {
    if (!(await this.#stopTaking())) return undefined;
    await this.#queue.stop(WRITE_GRACE_SECONDS);
    return this.#release();
  }

  describe(): string {
    const where = this.parts.storage.locations.own?.folder ?? 'memory';
    return `${describeSchedule(this.#settings, this.parts.chunking)}, buffered in ${where}`;
  }

  status(): BufferStatus {
    const chunks = [...this.#stage.chunks, ...this.#queue.chunks];
    const { retry } = this.#queue;
    return {
      ...this.parts.delivery.totals,
      events: countEvents(chunks) + this.#writer.events,
      stagedChunks: this.#stage.count,
      stagedBytes: this.#stage.bytes,
      queuedChunks: this.#queue.count,
      queuedBytes: this.#queue.bytes,
      limitBytes: this.#settings.total_limit_size,
      isFull: this.#isFull() || this.#writer.isStuck,
      timekeys: [...new Set(chunks.flatMap(({ header }) => header.keys.time ?? []))].sort((a, b) => a - b),
      retry: retry && { startedAt: retry.startedAt, steps: retry.steps, nextAt: retry.nextAt },
    };
  }

  get #bytes(): number {
    return this.#stage.bytes + this.#queue.bytes + this.#writer.unstoredBytes;
  }

  #isFull(slack = 0): boolean {
    return this.#bytes >= this.#settings.total_limit_size + slack || this.#queue.count >= MAX_CHUNKS;
  }

  /** Whether a full buffer has another way out, which holding inputs back would keep from being taken. */
  #spills(): boolean {
    const action = this.#settings.overflow_action;
    return action === 'drop_oldest_chunk' || (action === 'throw_exception' && this.#host.router.catchesErrors);
  }

  #endTick(): void {
    clearImmediate(this.#tick);
    this.#tick = undefined;
    this.#writer.endTick();
    if (this.#settings.flush_mode === 'immediate' && !this.#writer.isStuck) this.#stage.closeDue(0);
    this.#announceRoom();
  }

  #announceRoom(): void {
    if (!this.#room || !this.isReady) return;
    this.#room.resolve();
    this.#room = undefined;
  }

  #scanBy(dueAt: number): void {
    if (dueAt >= (this.#scan?.at ?? Infinity) || this.#phase === 'stopped') return;
    this.#scan?.timer.cancel();
    const seconds = Math.min(Math.max((dueAt - Date.now()) / 1000, SHORTEST_SCAN_SECONDS), LONGEST_SCAN_SECONDS);
    const timer = this.#host.after(seconds, () => {
      this.#scan = undefined;
      const backedUp = this.#queue.count - this.#queue.writing >= this.#settings.queued_chunks_limit_size;
      this.#scanBy(backedUp ? Date.now() + 10 * SHORTEST_SCAN_SECONDS * 1000 : this.#stage.closeDue(Date.now()));
    });
    this.#scan = { at: dueAt, timer };
  }

  #queueFound(chunks: StoredChunk[]): void {
    this.#host.counters.received += countEvents(chunks);
    for (const chunk of chunks) this.#queue.push(chunk);
  }

  #queueReturned(): void {
    if (this.#phase === 'running') this.#queueFound(this.parts.storage.takeReturned());
  }

  /** False if there is nothing to stop. */
  async #stopTaking(): Promise<boolean> {
    const wasRunning = this.#phase === 'running';
    this.#phase = 'stopped';
    if (!wasRunning) return false;
    this.#scan?.timer.cancel();
    this.#endTick();
    await this.#writer.finish();
    return true;
  }

  /** Lets go of all chunks, and returns those in memory. Whoever finds them next counts them as received. */
  async #release(): Promise<StoredChunk[]> {
    this.#stage.closeDue(Infinity);
    const chunks = this.#queue.takeAll();
    this.#host.counters.received -= countEvents(chunks);
    await this.parts.storage.close();
    return chunks.filter(({ path }) => !path);
  }
}

function countEvents(chunks: readonly StoredChunk[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.eventCount, 0);
}
