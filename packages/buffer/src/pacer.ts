import type { Host, Timer } from '@flt/core';

/** Two full chunks of the default size. A smaller backlog is left to grow. */
const SMALL_BACKLOG_BYTES = 16 * 2 ** 20;
const HEADROOM_BYTES = 2 ** 20;
/** When no write ends for this long the destination is away, which is what the whole buffer is there for. */
const PATIENCE_SECONDS = 5;

/** Keeps a backlog in memory from growing while the output works, but more slowly than events come. */
export class Pacer {
  #ceiling: number | undefined;
  #timer: Timer | undefined;
  #isStalled = false;

  constructor(
    private readonly host: Host,
    private readonly onStalled: () => void,
  ) {}

  /** `isBehind` says that chunks wait for their turn. Inputs may then add only as much as the writes take away. */
  holdsBack(bytes: number, isBehind: boolean): boolean {
    if (!isBehind || this.#isStalled) {
      this.#ceiling = undefined;
      return false;
    }
    this.#ceiling ??= Math.max(bytes, SMALL_BACKLOG_BYTES) + HEADROOM_BYTES;
    if (bytes <= this.#ceiling) return false;
    this.#timer ??= this.host.after(PATIENCE_SECONDS, () => {
      this.#isStalled = true;
      this.onStalled();
    });
    return true;
  }

  /** A chunk has left the buffer. */
  progressed(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#isStalled = false;
  }
}
