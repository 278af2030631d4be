import type { Commit, Intake, Receipt } from '@flt/core';

/** Filled in when its batch ends. Until then, as for a batch inside another, it waits. */
export class BatchReceipt implements Receipt {
  readonly intakes: Intake[] = [];
  readonly commits: Commit[] = [];
  failure: Error | undefined;

  get isReady(): boolean {
    for (const intake of this.intakes) if (!intake.isReady) return false;
    return true;
  }

  async ready(): Promise<void> {
    await Promise.resolve();
    for (const intake of this.intakes) await intake.ready();
  }

  async commit(): Promise<void> {
    await Promise.resolve();
    if (this.failure) throw this.failure;
    if (this.commits.length) await Promise.all(this.commits.map((commit) => commit()));
  }
}

/** For a batch that is held back, and will get its real receipt later. */
export class DeferredReceipt implements Receipt {
  #real: Receipt | undefined;
  #arrived!: () => void;
  readonly #arrival = new Promise<void>((resolve) => (this.#arrived = resolve));

  settle(real: Receipt): void {
    this.#real = real;
    this.#arrived();
  }

  get isReady(): boolean {
    return this.#real?.isReady ?? false;
  }

  ready(): Promise<void> {
    return this.#arrival.then(() => this.#real!.ready());
  }

  commit(): Promise<void> {
    return this.#arrival.then(() => this.#real!.commit());
  }
}
