import type { EventRecord, Sink } from '@flt/core';
import { writeRecord } from '../json/record-writer.js';
import { encodeText, GapFiller, GAP_GROWTH, SLACK_BYTES } from './gap-filler.js';

/** Below this, V8 keeps text in one piece, and a loop copies it more quickly than it is joined. */
const SHORT_TEXT = 13;
/** Beyond this, a call into Node's encoder costs nothing to speak of. */
const LONG_TEXT = 16 * 1024;
const MAX_PUT_OFF = 48 * 1024;
const SMALLEST_BYTES = 256;

const EMPTY = Buffer.alloc(0);
const EMPTY_WORDS = new DataView(EMPTY.buffer, 0, 0);

/**
 * Turns what formatters write into bytes.
 *
 * Each call into Node's encoder costs as much as a hundred bytes do, so text is put off: it leaves a gap among the bytes
 * and is joined to the other texts. `settle` encodes them in one call, and fills the gaps.
 */
export class ByteSink implements Sink {
  /** The first `used` bytes count. `reserve` may exchange the memory. */
  bytes: Buffer = EMPTY;
  words: DataView = EMPTY_WORDS;
  used = 0;
  private capacity = 0;
  private putOff = '';
  private putOffLength = 0;
  /** For each gap its position, and the length of its text, which is negative where that is not JSON's. */
  private readonly gaps: number[] = [];
  private gapsUsed = 0;
  private markAt = 0;
  private gapsAtMark = 0;

  /** Its size is no less than this. After `settle` the two bounds meet. */
  get leastSize(): number {
    return this.used + this.putOffLength;
  }

  get mostSize(): number {
    return this.used + this.putOffLength * GAP_GROWTH;
  }

  write(data: string | Uint8Array): void {
    if (typeof data !== 'string') return this.writeBytes(data);
    const { length } = data;
    if (length >= SHORT_TEXT) return this.leaveGap(data, false);
    this.reserve(length);
    const { bytes, used } = this;
    for (let index = 0; index < length; index++) {
      const code = data.charCodeAt(index);
      if (code > 0x7f) return this.leaveGap(data, false);
      bytes[(used + index) | 0] = code;
    }
    this.used = (used + length) | 0;
  }

  writeJson(record: EventRecord): void {
    writeRecord(this, record);
  }

  /** Writes text as it stands between JSON's quotes. */
  writeEscaped(text: string): void {
    const { length } = text;
    if (length >= SHORT_TEXT) return this.leaveGap(text, true);
    this.reserve(length);
    const { bytes, used } = this;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f || code < 0x20 || code === 0x22 || code === 0x5c) return this.leaveGap(text, true);
      bytes[(used + index) | 0] = code;
    }
    this.used = (used + length) | 0;
  }

  writeByte(code: number): void {
    this.reserve(1);
    const { used } = this;
    this.words.setUint8(used, code);
    this.used = (used + 1) | 0;
  }

  /** Makes room for `count` more bytes, and for a few beyond them that mean nothing. */
  reserve(count: number): void {
    if (((this.capacity - this.used) | 0) < count) this.grow(this.used + count);
  }

  /** Notes the present end, as the start of an event. */
  mark(): void {
    this.markAt = this.used;
    this.gapsAtMark = this.gapsUsed;
  }

  /** Fills the gaps, and returns the position of the mark. */
  settle(): number {
    const { gaps, gapsUsed, gapsAtMark, putOff, used } = this;
    if (gapsUsed === 0) return this.markAt;
    this.reserve(this.putOffLength + SLACK_BYTES);
    const start = gaps[0]!;
    const filler = new GapFiller(this.bytes, this.words, used, putOff, gaps);
    if (gapsAtMark > 0) this.markAt = start + filler.fillUpTo(gapsAtMark, this.markAt).length;
    const filled = filler.fillUpTo(gapsUsed, used);
    this.putOff = '';
    this.putOffLength = this.gapsUsed = this.gapsAtMark = 0;
    this.used = start;
    this.writeBytes(filled);
    return this.markAt;
  }

  /** Forgets what was written since the mark. */
  undo(): void {
    this.used = this.settle();
  }

  /** Forgets the first bytes of a settled sink. */
  discard(count: number): void {
    this.bytes.copyWithin(0, count, this.used);
    this.used -= count;
    this.markAt = Math.max(0, this.markAt - count);
  }

  private leaveGap(text: string, isJson: boolean): void {
    const { length } = text;
    if (length > LONG_TEXT) return this.writeBytes(encodeText(text, isJson));
    if (this.putOffLength > MAX_PUT_OFF) this.settle();
    const { gaps, gapsUsed } = this;
    gaps[gapsUsed] = this.used;
    gaps[gapsUsed + 1] = isJson ? length : -length;
    this.gapsUsed = gapsUsed + 2;
    this.putOff += text;
    this.putOffLength += length;
  }

  private writeBytes(data: Uint8Array): void {
    // Only UTF-8 may stand between gaps.
    if (this.gapsUsed > 0) this.settle();
    this.reserve(data.length);
    this.bytes.set(data, this.used);
    this.used += data.length;
  }

  private grow(needed: number): void {
    this.capacity = Math.max(needed, this.capacity * 2, SMALLEST_BYTES);
    const larger = Buffer.allocUnsafe(this.capacity + SLACK_BYTES);
    this.bytes.copy(larger, 0, 0, this.used);
    this.bytes = larger;
    this.words = new DataView(larger.buffer, larger.byteOffset, larger.length);
  }
}
