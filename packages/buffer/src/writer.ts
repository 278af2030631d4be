import type { ChunkKeys, Commit, EventRecord, EventTime, Host, Timer } from '@flt/core';
import { Gatherer, type Format } from './gatherer.js';
import { GroupCommit } from './group-commit.js';
import type { Settings } from './settings.js';
import type { Piece, Stage } from './stage.js';
import type { Store } from './store/stored-chunk.js';

/** Leaves time for the sync itself within the second that is promised. */
const SYNC_AFTER_SECONDS = 0.7;
const RETRY_STORE_SECONDS = 0.2;

/** Gets formatted events into staged chunks and onto the disk, and holds them while the disk fails. */
export class Writer {
  /** The size of what is held because the store failed. */
  heldBytes = 0;
  /** What was stored since `endTick`. */
  bytesThisTick = 0;
  readonly #gatherer: Gatherer;
  readonly #commits: GroupCommit | undefined;
  #held: Piece[] = [];
  #failure: unknown;
  #retryTimer: Timer | undefined;
  #syncTimer: Timer | undefined;

  constructor(
    private readonly host: Host,
    private readonly stage: Stage,
    store: Store,
    settings: Settings,
    private readonly user: { readonly format: Format; onRecovered(): void },
  ) {
    this.#gatherer = new Gatherer(stage, settings, user.format, (piece) => this.#store(piece));
    const sync = (): Promise<void> =>
      store.sync!().catch((error: unknown) => {
        host.report('sync_failed', 'the buffer could not be synced to the disk', { error });
        throw error;
      });
    this.#commits = store.sync && new GroupCommit(() => this.#storeAll(), sync);
  }

  get isStuck(): boolean {
    return this.#held.length > 0;
  }

  /** The bytes that were taken and are in no chunk yet. */
  get unstoredBytes(): number {
    return this.heldBytes + this.#gatherer.size;
  }

  /** Events that were taken and are in no chunk yet. */
  get events(): number {
    return this.#held.reduce((sum, piece) => sum + piece.events, this.#gatherer.events);
  }

  get commit(): Commit | undefined {
    return this.#commits?.commit;
  }

  add(keys: ChunkKeys, tag: string, time: EventTime, record: EventRecord): void {
    this.#gatherer.add(keys, tag, time, record);
  }

  endTick(): void {
    this.#storeAll();
    this.bytesThisTick = 0;
    if (!this.#commits) return;
    this.#syncTimer ??= this.host.after(SYNC_AFTER_SECONDS, () => {
      this.#syncTimer = undefined;
      this.#commits!.commit().catch(() => {});
    });
  }

  /** Stores and syncs what it can. What the store still refuses is lost, and its commits are rejected. */
  async finish(): Promise<void> {
    this.#storeAll();
    this.#retryHeld();
    this.#retryTimer?.cancel();
    this.#syncTimer?.cancel();
    const { events } = this;
    const error = events ? new Error('the buffer could not be written', { cause: this.#failure }) : undefined;
    if (error) this.host.drop('disk_failed', events, error.message, { error: this.#failure });
    this.#held = [];
    this.heldBytes = 0;
    await this.#commits?.finish(error);
  }

  #storeAll(): boolean {
    this.#gatherer.storeAll();
    return !this.isStuck;
  }

  #store(piece: Piece): void {
    this.bytesThisTick += piece.data.length;
    if (!this.isStuck && this.#tryPlace(piece)) return;
    this.#held.push({ ...piece, data: Buffer.from(piece.data) });
    this.heldBytes += piece.data.length;
    this.#retryTimer ??= this.host.every(RETRY_STORE_SECONDS, () => this.#retryHeld());
  }

  #tryPlace(piece: Piece): boolean {
    try {
      this.stage.place(piece);
      return true;
    } catch (error) {
      this.#failure = error;
      this.host.report('store_failed', 'cannot write to the buffer, so inputs are held back until it works', { error });
      return false;
    }
  }

  #retryHeld(): void {
    if (!this.isStuck) return;
    const failedAt = this.#held.findIndex((piece) => !this.#tryPlace(piece));
    for (const piece of this.#held.splice(0, failedAt < 0 ? Infinity : failedAt)) this.heldBytes -= piece.data.length;
    if (this.isStuck) return;
    this.host.log.info('the buffer can be written again');
    this.#retryTimer?.cancel();
    this.#retryTimer = undefined;
    this.#commits?.resume();
    this.user.onRecovered();
  }
}
