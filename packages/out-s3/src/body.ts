/** Above S3's smallest part, 5 MiB, and within what small S3-compatible servers take in one request. */
const PART_BYTES = 8 * 1024 * 1024;
/** S3 allows 10,000 parts. The rest is room for data that grows when it is compressed. */
const PLANNED_PARTS = 9000;
const FIRST_CAPACITY = 64 * 1024;

export interface Part {
  /** Valid until the next part is asked for. */
  readonly bytes: Buffer;
  readonly isLast: boolean;
}

/** Cuts a stream into parts, which all pass through one buffer. */
async function* cut(blocks: AsyncIterable<Uint8Array>, partBytes: number): AsyncGenerator<Part, void> {
  let buffer = Buffer.allocUnsafe(0);
  let length = 0;
  for await (const block of blocks) {
    for (let offset = 0; offset < block.length;) {
      if (length === partBytes) {
        yield { bytes: buffer, isLast: false };
        length = 0;
      }
      const piece = block.subarray(offset, offset + partBytes - length);
      if (length + piece.length > buffer.length) {
        const larger = Buffer.allocUnsafe(Math.min(Math.max(FIRST_CAPACITY, (length + piece.length) * 4), partBytes));
        buffer.copy(larger, 0, 0, length);
        buffer = larger;
      }
      buffer.set(piece, length);
      length += piece.length;
      offset += piece.length;
    }
  }
  yield { bytes: buffer.subarray(0, length), isLast: true };
}

/** An object's bytes, with one part in memory at a time. They can be sent again under another key. */
export class Body {
  readonly #partBytes: number;
  #opened: { parts: AsyncGenerator<Part, void>; first: Part } | undefined;

  constructor(
    private readonly compress: () => AsyncIterable<Uint8Array>,
    plainBytes: number,
  ) {
    this.#partBytes = Math.max(PART_BYTES, Math.ceil(plainBytes / PLANNED_PARTS));
  }

  async first(): Promise<Part> {
    if (!this.#opened) {
      const parts = cut(this.compress(), this.#partBytes);
      this.#opened = { parts, first: (await parts.next()).value! };
    }
    return this.#opened.first;
  }

  async *parts(): AsyncIterable<Part> {
    try {
      yield await this.first();
      yield* this.#opened!.parts;
    } finally {
      await this.close();
    }
  }

  /** Ends the compressor, if it is still at work. */
  async close(): Promise<void> {
    const parts = this.#opened?.parts;
    this.#opened = undefined;
    await parts?.return();
  }
}
