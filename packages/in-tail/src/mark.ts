import type { OpenFile } from './open-file.js';

const MARK_BYTES = 1024;
const scratch = Buffer.allocUnsafeSlow(MARK_BYTES);

/**
 * Some bytes of a file and where they stand. A size cannot tell that a file was truncated and has grown again, or which
 * other file is its copy. A mark can.
 */
export class Mark {
  /** When the bytes were read, in Unix milliseconds. */
  seenAt = 0;
  #position = 0;
  #length = 0;
  readonly #bytes = Buffer.allocUnsafeSlow(MARK_BYTES);

  get isEmpty(): boolean {
    return this.#length === 0;
  }

  /** Takes the bytes before `offset`, or at offset 0 the first ones. */
  takeFrom(file: OpenFile, offset: number): void {
    this.seenAt = Date.now();
    this.#position = Math.max(0, offset - MARK_BYTES);
    this.#length = file.readInto(this.#bytes.subarray(0, offset || MARK_BYTES), this.#position).length;
  }

  /** Moves to the end of `block`, which was read at `position`. */
  advance(block: Buffer, position: number): void {
    this.seenAt = Date.now();
    const fresh = Math.min(block.length, MARK_BYTES);
    const kept = position === this.#position + this.#length ? Math.min(this.#length, MARK_BYTES - fresh) : 0;
    this.#bytes.copyWithin(0, this.#length - kept, this.#length);
    block.copy(this.#bytes, kept, block.length - fresh);
    this.#length = kept + fresh;
    this.#position = position + block.length - this.#length;
  }

  isIn(file: OpenFile): boolean {
    if (this.isEmpty) return true;
    const found = file.readInto(scratch.subarray(0, this.#length), this.#position);
    if (found.length < this.#length) return false;
    if (found.compare(this.#bytes, 0, this.#length) === 0) return true;
    // Zeros may be room that the writer set aside and has filled since.
    return found.every((byte, at) => this.#bytes[at] === byte || this.#bytes[at] === 0);
  }
}
