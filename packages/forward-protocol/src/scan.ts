import { MsgpackDecoder, msgpackHead } from '@flt/formats';

/** The peer does not speak the protocol, or a frame breaks a limit. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
}

/** Steps over MessagePack without decoding it. It keeps one counter, so neither size nor depth costs memory. */
export class Scan {
  /** The values that it has stepped into. */
  seen = 0;

  constructor(
    /** Inside a long string this is beyond the bytes at hand. */
    public at = 0,
    /** The values that have yet to start. */
    public unstarted = 1,
  ) {}

  /** Goes as far as the bytes allow, and tells whether the last value ends within them. */
  advance(bytes: Buffer): boolean {
    let { at, unstarted, seen } = this;
    for (; unstarted > 0 && at < bytes.length; unstarted--, seen++, at++) {
      const tag = bytes[at] as number;
      if (tag < 0x80 || tag >= 0xe0) continue;
      if (tag < 0x90) unstarted += (tag & 0x0f) * 2;
      else if (tag < 0xa0) unstarted += tag & 0x0f;
      else if (tag < 0xc0) at += tag & 0x1f;
      else {
        if (tag === 0xc1) throw new ProtocolError('invalid MessagePack: no value starts with the byte 0xc1');
        const width = msgpackHead.lengthWidth(tag);
        if (at + width >= bytes.length) break;
        const length = msgpackHead.unsigned(bytes, at + 1, width);
        at += width + msgpackHead.fixedBytes(tag);
        if (tag < 0xdc) at += length;
        else unstarted += tag < 0xde ? length : length * 2;
      }
    }
    this.at = at;
    this.unstarted = unstarted;
    this.seen = seen;
    return unstarted === 0 && at <= bytes.length;
  }
}

/** Where `count` values end that begin at `start`. They must be complete. */
export function skipValues(bytes: Buffer, start: number, count = 1): number {
  const scan = new Scan(start, count);
  if (!scan.advance(bytes)) throw new ProtocolError('invalid MessagePack: the data ends in the middle of a value');
  return scan.at;
}

/** Calls `onField` with where each key and value starts and where the value ends. What is no map has no fields. */
export function forEachField(
  bytes: Buffer,
  start: number,
  onField: (key: string, valueStart: number, valueEnd: number) => void,
): void {
  const tag = bytes[start] ?? 0;
  if (tag >> 4 !== 8 && tag !== 0xde && tag !== 0xdf) return;
  const width = tag < 0x90 ? 0 : 2 << (tag - 0xde);
  let at = start + 1 + width;
  for (let left = width === 0 ? tag & 0x0f : bytes.readUIntBE(start + 1, width); left > 0; left--) {
    const valueStart = skipValues(bytes, at);
    const valueEnd = skipValues(bytes, valueStart);
    const key = new MsgpackDecoder(bytes.subarray(at, valueStart)).readBytes();
    if (key) onField(key.toString('latin1'), valueStart, valueEnd);
    at = valueEnd;
  }
}
