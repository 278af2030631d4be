import type { ByteSink } from './byte-sink.js';

/** Text that is written often, encoded once. */
export class Stamp {
  /** Eight bytes in each. No eight bytes of UTF-8 are a NaN, so they pass through a float unchanged. */
  private readonly floats: number[];
  readonly size: number;

  constructor(text: string) {
    this.size = Buffer.byteLength(text);
    const bytes = Buffer.from(text + ' '.repeat(16));
    this.floats = [];
    for (let at = 0; at < Math.max(16, this.size); at += 8) this.floats.push(bytes.readDoubleLE(at));
  }

  /** Writes it with `first` in place of its first byte. */
  writeTo(sink: ByteSink, first: number): void {
    const { floats, size } = this;
    sink.reserve(size);
    const { words, used } = sink;
    words.setFloat64(used, floats[0]!, true);
    words.setFloat64((used + 8) | 0, floats[1]!, true);
    for (let at = 16; at < size; at += 8) words.setFloat64((used + at) | 0, floats[at >> 3]!, true);
    words.setUint8(used, first);
    sink.used = (used + size) | 0;
  }
}
