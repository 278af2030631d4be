import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Receipt } from '@flt/core';

/** Each read has a cost of its own, but from 128 KiB on V8 gives its text fresh pages. */
const BLOCK_BYTES = 120 * 1024;
/** Reading runs this many batches ahead of their commits: 15 MiB of the files. */
const MAX_UNCOMMITTED = 128;

export interface Readable {
  /** Reads one block into the buffer and emits it. Returns whether there may be more. */
  readBlock(buffer: Buffer): boolean;
}

/** Gives the files that have something to read a block each in turn, for as long as the outputs keep up. */
export class Scheduler {
  readonly #buffer = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  readonly #queue = new Set<Readable>();
  readonly #uncommitted = new Set<Promise<void>>();
  #unready: Receipt | undefined;
  #running: Promise<void> | undefined;
  #isStopped = false;

  constructor(private readonly onError: (error: unknown) => void) {}

  wake(file: Readable): void {
    if (this.#isStopped) return;
    this.#queue.add(file);
    this.#running ??= this.#run();
  }

  /** Takes a batch's receipt, and a promise that resolves when the outcome of its commit has been dealt with. */
  track(receipt: Receipt, settled: Promise<void>): void {
    if (!receipt.isReady) this.#unready = receipt;
    this.#uncommitted.add(settled);
    void settled.then(() => this.#uncommitted.delete(settled));
  }

  /** Resolves when no file has anything to read. */
  async idle(): Promise<void> {
    await this.#running;
  }

  /** Resolves when no commit is pending. */
  async settled(): Promise<void> {
    await Promise.all(this.#uncommitted);
  }

  stop(): void {
    this.#isStopped = true;
    this.#queue.clear();
  }

  async #run(): Promise<void> {
    await nextTurn();
    // The loop also visits what is added to the set while it runs.
    for (const file of this.#queue) {
      while (this.#unready) {
        const receipt = this.#unready;
        this.#unready = undefined;
        await receipt.ready();
      }
      while (this.#uncommitted.size >= MAX_UNCOMMITTED) await this.#uncommitted.values().next().value;
      if (!this.#queue.delete(file)) continue;
      try {
        if (file.readBlock(this.#buffer)) this.#queue.add(file);
      } catch (error) {
        this.onError(error);
      }
      await nextTurn();
    }
    this.#running = undefined;
  }
}
