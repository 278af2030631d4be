import type { Commit } from '@flt/core';
import { Latch } from './latch.js';

/** The batches between the starts of two syncs. */
class Group {
  readonly done = new Latch();
  wanted = false;

  constructor(private readonly onWanted: () => void) {}

  readonly commit: Commit = () => {
    this.wanted = true;
    this.onWanted();
    return this.done.promise;
  };
}

/** Lets one sync serve all callers who wait for it. Each learns the outcome of just the sync that covered its batch. */
export class GroupCommit {
  #current = new Group(() => this.#schedule());
  #running: Promise<void> | undefined;
  #scheduled = false;

  /** `storeAll` hands all that was taken to the store, and says whether that worked. */
  constructor(
    private readonly storeAll: () => boolean,
    private readonly sync: () => Promise<void>,
  ) {}

  /** For the batch that has just ended. */
  get commit(): Commit {
    return this.#current.commit;
  }

  /** Tries again, after `storeAll` has failed. */
  resume(): void {
    this.#schedule();
  }

  /** Syncs one last time. `failure` is given if events remain that could not be stored. */
  async finish(failure: Error | undefined): Promise<void> {
    while (this.#running) await this.#running;
    await this.#run(failure);
  }

  /** Waits for the end of the tick, so that the callers of all connections are in. */
  #schedule(): void {
    if (this.#scheduled || this.#running || !this.#current.wanted) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      if (this.#running || !this.#current.wanted || !this.storeAll()) return;
      this.#running = this.#run().then(() => {
        this.#running = undefined;
        this.#schedule();
      });
    });
  }

  async #run(failure?: Error): Promise<void> {
    const { done } = this.#current;
    this.#current = new Group(() => this.#schedule());
    try {
      await this.sync();
      if (failure) done.reject(failure);
      else done.resolve();
    } catch (error) {
      done.reject(error);
    }
  }
}
