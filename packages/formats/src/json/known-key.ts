import type { ByteSink } from '../sink/byte-sink.js';

const MAX_KEYS = 4096;
const MAX_KEY_LENGTH = 128;

const known = new Map<string, KnownKey>();

/** A key that is written often, encoded once. Records come in a few shapes, so it also guesses the keys around it. */
export class KnownKey {
  /** The key that last followed it, and the one that last began its value. */
  next: KnownKey = this;
  inner: KnownKey = this;
  /** Eight bytes in each. No eight bytes of UTF-8 are a NaN, so they pass through a float unchanged. */
  private readonly floats: number[] = [];
  private readonly size: number;

  private constructor(readonly name: string) {
    const text = `,${JSON.stringify(name)}:"`;
    const bytes = Buffer.from(text + ' '.repeat(16));
    this.size = bytes.length - 16;
    for (let at = 0; at < Math.max(16, this.size); at += 8) this.floats.push(bytes.readDoubleLE(at));
  }

  /** Undefined once there are too many, as where keys are data. */
  static of(name: string): KnownKey | undefined {
    let key = known.get(name);
    if (key === undefined && known.size < MAX_KEYS && name.length <= MAX_KEY_LENGTH) {
      known.set(name, (key = new KnownKey(name)));
    }
    return key;
  }

  /** Writes the byte `before`, the key, a colon and the quote that begins a text. */
  writeTo(sink: ByteSink, before: number): void {
    const { floats, size } = this;
    sink.reserve(size);
    const { words, used } = sink;
    words.setFloat64(used, floats[0]!, true);
    words.setFloat64((used + 8) | 0, floats[1]!, true);
    for (let at = 16; at < size; at += 8) words.setFloat64((used + at) | 0, floats[at >> 3]!, true);
    words.setUint8(used, before);
    sink.used = (used + size) | 0;
  }
}
