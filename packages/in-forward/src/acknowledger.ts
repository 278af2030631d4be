import type { Receipt } from '@flt/core';

/** Reads of one connection whose commit may be awaited at once. Beyond that the sender has to wait. */
const MAX_WAITING = 1024;

export interface AcknowledgerSink {
  send(acks: Buffer): void;
  /** Events are not held after all. Nothing is acknowledged from then on. */
  failed(error: unknown): void;
}

/** Sends one connection's acknowledgements in the order of its frames, each once its events are safely held. */
export class Acknowledger {
  private last: Promise<void> = Promise.resolve();
  private waiting = 0;
  private hasFailed = false;

  constructor(private readonly sink: AcknowledgerSink) {}

  get isFull(): boolean {
    return this.waiting >= MAX_WAITING;
  }

  /** `acks` may be empty, for the earlier slices of a large frame: its own waits for them by coming later. */
  add(receipt: Receipt, acks: readonly Buffer[]): void {
    // The commit starts now and not in its turn, so that one write to disk serves all the reads that wait.
    const outcome = receipt.commit().then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    this.waiting++;
    this.last = this.last.then(async () => {
      const failure = await outcome;
      this.waiting--;
      if (this.hasFailed) return;
      this.hasFailed = failure !== undefined;
      if (failure) this.sink.failed(failure.error);
      else if (acks.length > 0) this.sink.send(Buffer.concat(acks));
    });
  }

  /** Resolves when all that was added so far is answered. */
  settled(): Promise<void> {
    return this.last;
  }
}
