/** What all connections together may have read for outputs that have no room, before new ones have to wait. */
const MAX_BYTES = 64 * 1024 * 1024;

/**
 * The connections that have work left from their last read. Pausing each is not enough for backpressure, because
 * Fluentd opens a new connection for every chunk.
 */
export class Backlog {
  private readonly work = new Set<Promise<void>>();
  private bytes = 0;
  private readonly waiting: (() => void)[] = [];

  add(bytes: number, done: Promise<void>): void {
    this.bytes += bytes;
    this.work.add(done);
    void done.then(() => {
      this.work.delete(done);
      this.bytes -= bytes;
      if (this.bytes <= MAX_BYTES) for (const wake of this.waiting.splice(0)) wake();
    });
  }

  /** Undefined if there is room now. */
  room(): Promise<void> | undefined {
    return this.bytes <= MAX_BYTES ? undefined : new Promise((resolve) => this.waiting.push(resolve));
  }

  async finished(): Promise<void> {
    await Promise.all(this.work);
  }
}
