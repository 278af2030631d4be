const EMPTY = Buffer.alloc(0);

/** Gathers bytes in linear time. It holds no memory while empty, and never overwrites bytes that it has shown. */
export class ByteQueue {
  length = 0;
  private bytes = EMPTY;

  push(bytes: Uint8Array): void {
    const needed = this.length + bytes.length;
    if (needed > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, this.bytes.length * 2));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    this.bytes.set(bytes, this.length);
    this.length = needed;
  }

  view(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  take(): Buffer {
    const taken = this.view();
    this.clear();
    return taken;
  }

  clear(): void {
    this.bytes = EMPTY;
    this.length = 0;
  }
}
