import { EventTime, intern, setField, type EventRecord } from '@flt/core';
import { MAX_DEPTH, asBuffer, narrowInteger } from '../values.js';
import { toText } from '../ruby-text.js';
import { msgpackHead } from './head.js';
import { MsgpackError, invalidByte, tooDeep, tooLarge, type MsgpackLimits } from './limits.js';

const KEY_CACHE_SIZE = 1024;
/** Keys repeat in every record, and a string that was a key before is much quicker to use as one again. */
const recentKeys: (string | undefined)[] = [];

/** Reads values one after another from bytes that are all there. Every length is checked before it is used. */
export class MsgpackDecoder {
  /** Where the next value starts. */
  offset = 0;
  private readonly bytes: Buffer;
  private readonly maxDepth: number;
  private readonly keepsBinary: boolean;

  constructor(bytes: Uint8Array, limits?: MsgpackLimits) {
    this.bytes = asBuffer(bytes);
    this.maxDepth = limits?.maxDepth ?? MAX_DEPTH;
    this.keepsBinary = limits?.binary === 'bytes';
  }

  get done(): boolean {
    return this.offset >= this.bytes.length;
  }

  read(): unknown {
    return this.value(0);
  }

  /** If an array is next, steps into it and returns its length. Otherwise reads nothing. */
  readArrayHeader(): number | undefined {
    const tag = this.bytes[this.offset] ?? 0;
    if (tag >> 4 !== 9 && tag !== 0xdc && tag !== 0xdd) return undefined;
    this.offset++;
    return tag < 0xa0 ? tag & 0x0f : this.unsigned(tag === 0xdc ? 2 : 4);
  }

  /** If a `str` or `bin` is next, returns its bytes without decoding or copying them. Otherwise reads nothing. */
  readBytes(): Buffer | undefined {
    const tag = this.bytes[this.offset] ?? 0;
    const isBinary = tag >= 0xc4 && tag <= 0xc6;
    if (tag >> 5 !== 5 && !isBinary && (tag < 0xd9 || tag > 0xdb)) return undefined;
    this.offset++;
    return this.slice(tag < 0xc0 ? tag & 0x1f : this.unsigned(1 << (tag - (isBinary ? 0xc4 : 0xd9))));
  }

  private value(depth: number): unknown {
    const tag = this.bytes[this.advance(1)] as number;
    if (tag < 0x80) return tag;
    if (tag < 0x90) return this.map(tag & 0x0f, depth);
    if (tag < 0xa0) return this.array(tag & 0x0f, depth);
    if (tag < 0xc0) return this.string(tag & 0x1f);
    if (tag >= 0xe0) return tag - 0x100;
    if (tag >= 0xde) return this.map(this.unsigned(2 << (tag - 0xde)), depth);
    if (tag >= 0xdc) return this.array(this.unsigned(2 << (tag - 0xdc)), depth);
    if (tag >= 0xd9) return this.string(this.unsigned(1 << (tag - 0xd9)));
    if (tag >= 0xd4) return this.extension(1 << (tag - 0xd4));
    if (tag >= 0xca) return this.number(tag);
    if (tag >= 0xc7) return this.extension(this.unsigned(1 << (tag - 0xc7)));
    if (tag >= 0xc4) return this.binary(this.unsigned(1 << (tag - 0xc4)));
    if (tag === 0xc1) throw invalidByte();
    return tag === 0xc0 ? null : tag === 0xc3;
  }

  private number(tag: number): number | bigint {
    const { bytes } = this;
    if (tag === 0xca) return bytes.readFloatBE(this.advance(4));
    if (tag === 0xcb) return bytes.readDoubleBE(this.advance(8));
    if (tag === 0xcf) return narrowInteger(bytes.readBigUInt64BE(this.advance(8)));
    if (tag === 0xd3) return narrowInteger(bytes.readBigInt64BE(this.advance(8)));
    const width = 1 << (tag & 3);
    return tag < 0xd0 ? this.unsigned(width) : bytes.readIntBE(this.advance(width), width);
  }

  private array(count: number, depth: number): unknown[] {
    this.enter(count, depth);
    const array: unknown[] = [];
    for (let index = 0; index < count; index++) array.push(this.value(depth + 1));
    return array;
  }

  private map(count: number, depth: number): EventRecord {
    this.enter(count * 2, depth);
    const map: EventRecord = {};
    for (let index = 0; index < count; index++) setField(map, this.key(depth + 1), this.value(depth + 1));
    return map;
  }

  private enter(values: number, depth: number): void {
    if (depth >= this.maxDepth) throw tooDeep(this.maxDepth);
    if (this.offset + values > this.bytes.length) throw cutShort();
  }

  private key(depth: number): string {
    const { bytes } = this;
    const tag = bytes[this.offset] ?? 0;
    if (tag >> 5 !== 5) return this.otherKey(depth);
    const length = tag & 0x1f;
    const start = this.advance(length + 1) + 1;
    let hash = length;
    for (let at = start; at < start + length; at++) hash = (hash * 31 + (bytes[at] as number)) | 0;
    const slot = hash & (KEY_CACHE_SIZE - 1);
    if (recentKeys.length === 0) recentKeys.length = KEY_CACHE_SIZE;
    const known = recentKeys[slot];
    if (known?.length === length) {
      let index = 0;
      while (index < length && known.charCodeAt(index) === bytes[start + index]) index++;
      if (index === length) return known;
    }
    const key = bytes.toString('utf8', start, start + length);
    // With other than ASCII, equal character codes and bytes would not mean equal text.
    if (key.length === length) recentKeys[slot] = intern(key);
    return key;
  }

  private otherKey(depth: number): string {
    const tag = this.bytes[this.offset] ?? 0;
    // Keys inside keys would double their escapes at every level when turned into text.
    const isContainer = (tag >= 0x80 && tag < 0xa0) || (tag >= 0xdc && tag <= 0xdf);
    if (isContainer) throw new MsgpackError('a MessagePack map has an array or a map as a key');
    return toText(this.value(depth));
  }

  private string(length: number): string {
    const start = this.advance(length);
    if (length > 8) return this.bytes.toString('utf8', start, start + length);
    let text = '';
    for (let at = start; at < start + length; at++) {
      const code = this.bytes[at] as number;
      if (code > 0x7f) return this.bytes.toString('utf8', start, start + length);
      text += String.fromCharCode(code);
    }
    return text;
  }

  private binary(length: number): string | Buffer {
    return this.keepsBinary ? this.slice(length) : this.string(length);
  }

  /** Type 0 is Fluentd's time and type 255 is MessagePack's own. Any other keeps its content, as `bin` does. */
  private extension(length: number): unknown {
    const type = this.unsigned(1);
    if (type === 0 && length === 8) return timeOf(this.unsigned(4), this.unsigned(4));
    if (type !== 0xff || (length !== 4 && length !== 8 && length !== 12)) return this.binary(length);
    const first = this.unsigned(4);
    if (length === 4) return timeOf(first, 0);
    if (length === 8) return timeOf((first & 3) * 2 ** 32 + this.unsigned(4), first >>> 2);
    return timeOf(Number(this.bytes.readBigInt64BE(this.advance(8))), first);
  }

  private slice(length: number): Buffer {
    return this.bytes.subarray(this.advance(length), this.offset);
  }

  private unsigned(width: number): number {
    return msgpackHead.unsigned(this.bytes, this.advance(width), width);
  }

  /** Returns the position before the step. */
  private advance(count: number): number {
    const start = this.offset;
    if (start + count > this.bytes.length) throw cutShort();
    this.offset = start + count;
    return start;
  }
}

function timeOf(seconds: number, nanoseconds: number): EventTime {
  if (nanoseconds < 1e9) return new EventTime(seconds, nanoseconds);
  return new EventTime(seconds + Math.floor(nanoseconds / 1e9), nanoseconds % 1e9);
}

function cutShort(): MsgpackError {
  return new MsgpackError('invalid MessagePack: the data ends in the middle of a value');
}

/** Decodes bytes that hold exactly one value. Integers beyond 2^53 become bigint, and extension 0 an `EventTime`. */
export function decodeMsgpack(bytes: Uint8Array, limits?: MsgpackLimits): unknown {
  if (limits?.maxBytes !== undefined && bytes.length > limits.maxBytes) throw tooLarge(bytes.length, limits.maxBytes);
  const decoder = new MsgpackDecoder(bytes, limits);
  const value = decoder.read();
  if (!decoder.done) {
    throw new MsgpackError(`invalid MessagePack: ${bytes.length - decoder.offset} bytes follow the value`);
  }
  return value;
}
