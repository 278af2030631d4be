import type { Readable } from 'node:stream';
import { within, type Receipt } from '@flt/core';

const PATIENCE_SECONDS = 1;
const LAST_WORDS_BYTES = 32 * 1024 * 1024;
/** More than a pipe and the stream's own buffer can hold. */
const LEFTOVER_BYTES = 2 * 1024 * 1024;

/** Stops the reading of a child's output while the outputs are full, for as long as there is time to wait for them. */
export class AnswerValve {
  #room: Promise<void> | undefined;
  #isHurried = false;
  #closings = 0;
  #bytesRead = 0;
  /** Up to this many bytes read, the valve stays open whatever the outputs say. */
  #openUpTo = 0;

  constructor(
    private readonly output: Readable,
    private readonly onOpened: () => void,
  ) {
    output.prependListener('data', (bytes: Buffer) => (this.#bytesRead += bytes.length));
  }

  closeUntilReady(receipt: Receipt): void {
    if (this.#bytesRead < this.#openUpTo) return;
    this.output.pause();
    this.#closings++;
    this.#room = receipt.ready().then(() => {
      this.#room = undefined;
      this.onOpened();
      this.output.resume();
    });
    if (this.#isHurried) void this.#limitWait(this.#room);
  }

  /** From now on, outputs that stay full are given the answers anyway, so that what is lost is at least counted. */
  hurry(): void {
    this.#isHurried = true;
    if (this.#room) void this.#limitWait(this.#room);
  }

  /** Once the child is gone: waits for room for what is left in the pipe, unless a shutdown is under way. */
  async openForTheRest(drained: Promise<unknown>): Promise<void> {
    for (let seen = 0; !this.#isHurried && (this.#room || this.#closings > seen);) {
      seen = this.#closings;
      if (await within(PATIENCE_SECONDS, drained)) return;
    }
    this.#force(LEFTOVER_BYTES);
  }

  async #limitWait(room: Promise<void>): Promise<void> {
    if (!(await within(PATIENCE_SECONDS, room)) && this.#openUpTo === 0) this.#force(LAST_WORDS_BYTES);
  }

  #force(bytes: number): void {
    this.#openUpTo = this.#bytesRead + bytes;
    this.output.resume();
  }
}
