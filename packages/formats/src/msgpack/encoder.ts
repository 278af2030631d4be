import { isEventTime, type EventTime, type EventRecord } from '@flt/core';
import { MAX_DEPTH } from '../values.js';
import { tooDeep } from './limits.js';

const SLAB_BYTES = 64 * 1024;
/** Below this length the tag holds it, and a loop in JavaScript beats the call into Node's UTF-8 encoder. */
const SHORT_STRING = 32;
const TWO_TO_32 = 2 ** 32;
/** Room for the envelope that a protocol puts around a record of the greatest depth. */
const MAX_ENCODED_DEPTH = MAX_DEPTH + 16;

/** Writes values back to back, each in its shortest form. `take()` hands over what has been written. */
export class MsgpackEncoder {
  private bytes = Buffer.alloc(0);
  private start = 0;
  private at = 0;

  /** The number of bytes written since the last `take()`. */
  get length(): number {
    return this.at - this.start;
  }

  /** Writes one value. If that throws, nothing of the value stays behind. */
  write(value: unknown): this {
    const before = this.length;
    try {
      this.value(value, 0);
    } catch (error) {
      this.at = this.start + before;
      throw error;
    }
    return this;
  }

  /** Starts an array: the next `count` values are its items. */
  writeArrayHeader(count: number): this {
    this.header(count, 0x90, 0xdc);
    return this;
  }

  /** Starts a `bin` value, whose bytes the caller sends after what `take()` returns. */
  writeBinaryHeader(length: number): this {
    this.reserve(5);
    if (length < 0x100) this.tagged(0xc4, length, 1);
    else if (length < 0x10000) this.tagged(0xc5, length, 2);
    else this.tagged(0xc6, length, 4);
    return this;
  }

  /** The bytes written so far. They are never overwritten. */
  take(): Buffer {
    const taken = this.bytes.subarray(this.start, this.at);
    this.start = this.at;
    if (this.bytes.length > SLAB_BYTES) {
      this.bytes = Buffer.alloc(0);
      this.start = this.at = 0;
    }
    return taken;
  }

  private value(value: unknown, depth: number): void {
    if (typeof value === 'string') return this.string(value);
    this.reserve(10);
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'boolean') this.bytes[this.at++] = value ? 0xc3 : 0xc2;
    else if (typeof value === 'bigint') this.bigint(value);
    else if (typeof value !== 'object' || value === null) this.bytes[this.at++] = 0xc0;
    else this.object(value, depth + 1);
  }

  private object(value: object, depth: number): void {
    if (depth > MAX_ENCODED_DEPTH) throw tooDeep(MAX_DEPTH);
    if (Array.isArray(value)) {
      this.header(value.length, 0x90, 0xdc);
      for (const item of value) this.value(item, depth);
      return;
    }
    if (Object.getPrototypeOf(value) !== Object.prototype) {
      if (isEventTime(value)) return this.time(value);
      if (value instanceof Uint8Array) return this.binary(value);
      if (value instanceof Date) return this.value(value.toJSON(), depth);
    }
    const keys = Object.keys(value);
    this.header(keys.length, 0x80, 0xde);
    for (const key of keys) {
      this.string(key);
      this.value((value as EventRecord)[key], depth);
    }
  }

  private time(time: EventTime): void {
    // The extension holds unsigned 32-bit seconds. Outside that range a plain number keeps the date right.
    if (time.seconds < 0 || time.seconds >= TWO_TO_32) return this.number(time.seconds + time.nanoseconds / 1e9);
    this.bytes[this.at++] = 0xd7;
    this.tagged(0, time.seconds, 4);
    this.bigEndian(time.nanoseconds, 4);
  }

  private binary(value: Uint8Array): void {
    this.writeBinaryHeader(value.length);
    this.reserve(value.length);
    this.bytes.set(value, this.at);
    this.at += value.length;
  }

  private number(value: number): void {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) {
      this.bytes[this.at] = 0xcb;
      this.at = this.bytes.writeDoubleBE(value, this.at + 1);
    } else if (value >= 0) {
      if (value < 0x80) this.bytes[this.at++] = value;
      else if (value < 0x100) this.tagged(0xcc, value, 1);
      else if (value < 0x10000) this.tagged(0xcd, value, 2);
      else if (value < TWO_TO_32) this.tagged(0xce, value, 4);
      else this.halves(0xcf, value);
    } else if (value >= -0x20) this.bytes[this.at++] = value;
    else if (value >= -0x80) this.tagged(0xd0, value, 1);
    else if (value >= -0x8000) this.tagged(0xd1, value, 2);
    else if (value >= -0x80000000) this.tagged(0xd2, value, 4);
    else this.halves(0xd3, value);
  }

  private halves(tag: number, value: number): void {
    this.tagged(tag, Math.floor(value / TWO_TO_32), 4);
    this.bigEndian(value, 4);
  }

  private bigint(value: bigint): void {
    if (Number.isSafeInteger(Number(value))) return this.number(Number(value));
    // MessagePack ends at 64 bits. Text keeps every digit, which a float would not.
    if (value >= 2n ** 64n || value < -(2n ** 63n)) return this.string(value.toString());
    this.bytes[this.at] = value > 0n ? 0xcf : 0xd3;
    this.at = this.bytes.writeBigUInt64BE(BigInt.asUintN(64, value), this.at + 1);
  }

  private string(text: string): void {
    if (text.length < SHORT_STRING && this.shortAscii(text)) return;
    if (text.length >= SHORT_STRING && text.length < 0x100 && this.mediumString(text)) return;
    const length = Buffer.byteLength(text);
    this.reserve(length + 5);
    if (length < 0x20) this.bytes[this.at++] = 0xa0 | length;
    else if (length < 0x100) this.tagged(0xd9, length, 1);
    else if (length < 0x10000) this.tagged(0xda, length, 2);
    else this.tagged(0xdb, length, 4);
    this.at += this.bytes.write(text, this.at, length);
  }

  /** Most such text takes under 256 bytes, and then need not be measured first. */
  private mediumString(text: string): boolean {
    this.reserve(text.length * 3 + 2);
    const length = this.bytes.write(text, this.at + 2);
    if (length >= 0x100) return false;
    this.tagged(0xd9, length, 1);
    this.at += length;
    return true;
  }

  private shortAscii(text: string): boolean {
    const { length } = text;
    this.reserve(length + 1);
    const { bytes } = this;
    let { at } = this;
    bytes[at++] = 0xa0 | length;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f) return false;
      bytes[at++] = code;
    }
    this.at = at;
    return true;
  }

  private header(count: number, fixedTag: number, tag16: number): void {
    this.reserve(5);
    if (count < 16) this.bytes[this.at++] = fixedTag | count;
    else if (count < 0x10000) this.tagged(tag16, count, 2);
    else this.tagged(tag16 + 1, count, 4);
  }

  private tagged(tag: number, value: number, width: number): void {
    this.bytes[this.at++] = tag;
    this.bigEndian(value, width);
  }

  private bigEndian(value: number, width: number): void {
    for (let shift = (width - 1) * 8; shift >= 0; shift -= 8) this.bytes[this.at++] = value >> shift;
  }

  private reserve(count: number): void {
    if (this.at + count <= this.bytes.length) return;
    const { length } = this;
    const larger = Buffer.allocUnsafeSlow(Math.max(SLAB_BYTES, length * 2 + count));
    this.bytes.copy(larger, 0, this.start, this.at);
    this.bytes = larger;
    this.start = 0;
    this.at = length;
  }
}

let sharedEncoder: MsgpackEncoder | undefined;

/** One value as MessagePack. An `EventTime` is extension 0, bytes are `bin`, and `undefined` is nil. */
export function encodeMsgpack(value: unknown): Buffer {
  sharedEncoder ??= new MsgpackEncoder();
  return sharedEncoder.write(value).take();
}
