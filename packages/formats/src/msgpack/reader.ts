import { ByteQueue } from '../framing/byte-queue.js';
import { MAX_DEPTH, asBuffer } from '../values.js';
import { MsgpackDecoder } from './decoder.js';
import { msgpackHead } from './head.js';
import { MAX_VALUE_BYTES, invalidByte, tooDeep, tooLarge, type MsgpackLimits } from './limits.js';

/**
 * Finds the values in a stream that arrives in pieces. Each byte is scanned once, and a value is refused as soon as
 * its headers promise more than the limits allow. With `onRefused` the reader then steps over that value without
 * holding it. Otherwise the write throws, and the reader forgets what it held.
 */
export class MsgpackReader {
  private readonly held = new ByteQueue();
  private readonly maxBytes: number;
  private readonly maxDepth: number;
  /** How far into the current value the scan has come. Inside a long string that is beyond what has arrived. */
  private scanned = 0;
  /** For the current value and each container open in it, how many values have yet to start. */
  private unstarted = [1];
  private isSkipping = false;

  constructor(
    private readonly limits: MsgpackLimits = {},
    private readonly onRefused?: (error: Error, start: Buffer) => void,
  ) {
    this.maxBytes = limits.maxBytes ?? MAX_VALUE_BYTES;
    this.maxDepth = limits.maxDepth ?? MAX_DEPTH;
  }

  /** The number of bytes that belong to an unfinished value. */
  get pending(): number {
    return this.held.length;
  }

  write(bytes: Uint8Array, onValue: (value: unknown) => void): void {
    let decoder: MsgpackDecoder | undefined;
    this.split(bytes, (data, start) => {
      decoder ??= new MsgpackDecoder(data, this.limits);
      decoder.offset = start;
      onValue(decoder.read());
    });
  }

  /** As `write`, but gives the bytes of each value without decoding them. The reader never overwrites them. */
  writeRaw(bytes: Uint8Array, onValue: (raw: Buffer) => void): void {
    this.split(bytes, (data, start, end) => onValue(data.subarray(start, end)));
  }

  /** The bytes of the unfinished value, which the reader keeps. */
  rest(): Buffer {
    return this.held.view();
  }

  /** Returns the bytes of the unfinished value and starts afresh. */
  reset(): Buffer {
    this.scanned = 0;
    this.unstarted = [1];
    this.isSkipping = false;
    return this.held.take();
  }

  private split(bytes: Uint8Array, onValue: (data: Buffer, start: number, end: number) => void): void {
    const wasHeld = this.held.length > 0;
    if (wasHeld) this.held.push(bytes);
    const data = wasHeld ? this.held.view() : asBuffer(bytes);
    let start = 0;
    try {
      for (let end = this.scan(data, start); end >= 0; end = this.scan(data, start)) {
        if (this.isSkipping) this.isSkipping = false;
        else onValue(data, start, end);
        start = end;
      }
    } catch (error) {
      this.reset();
      throw error;
    }
    if (this.isSkipping) {
      const passed = Math.min(this.scanned, data.length - start);
      this.scanned -= passed;
      start += passed;
    }
    if (wasHeld && start === 0) return;
    this.held.clear();
    if (start < data.length) this.held.push(data.subarray(start));
  }

  /** Returns the end of the value that begins at `start`, or -1 if more bytes are needed. */
  private scan(data: Buffer, start: number): number {
    const { unstarted } = this;
    let at = start + this.scanned;
    while (unstarted.length > 0 && at < data.length) {
      const tag = data[at] as number;
      let size = 1;
      let items = -1;
      if (tag >= 0xc0 && tag < 0xe0) {
        if (tag === 0xc1 && !this.isSkipping) this.refuse(invalidByte(), data, start);
        const width = msgpackHead.lengthWidth(tag);
        if (at + width >= data.length) break;
        const length = msgpackHead.unsigned(data, at + 1, width);
        size += width + msgpackHead.fixedBytes(tag);
        if (tag < 0xdc) size += length;
        else items = tag < 0xde ? length : length * 2;
      } else if (tag >= 0x80 && tag < 0xc0) {
        if (tag >= 0xa0) size += tag & 0x1f;
        else items = tag < 0x90 ? (tag & 0x0f) * 2 : tag & 0x0f;
      }
      at += size;
      const promised = at - start + Math.max(items, 0);
      if (promised > this.maxBytes && !this.isSkipping) this.refuse(tooLarge(promised, this.maxBytes), data, start);
      (unstarted[unstarted.length - 1] as number)--;
      if (items >= 0) {
        // Stepping over a value needs only the total, so the list stays short however deep the value is.
        if (this.isSkipping) (unstarted[unstarted.length - 1] as number) += items;
        else if (unstarted.push(items) > this.maxDepth + 1) this.refuse(tooDeep(this.maxDepth), data, start);
      }
      while (unstarted.length > 0 && unstarted[unstarted.length - 1] === 0) unstarted.pop();
    }
    if (unstarted.length > 0 || at > data.length) {
      this.scanned = at - start;
      return -1;
    }
    this.scanned = 0;
    unstarted.push(1);
    return at;
  }

  private refuse(error: Error, data: Buffer, start: number): void {
    if (!this.onRefused) throw error;
    this.isSkipping = true;
    this.onRefused(error, data.subarray(start));
  }
}
