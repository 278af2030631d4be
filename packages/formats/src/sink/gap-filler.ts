/** The most bytes that one code unit becomes, as in `\u001f`. */
export const GAP_GROWTH = 6;
/** Bytes are moved eight at a time, which reads and writes a little beyond their end. */
export const SLACK_BYTES = 16;

const enum Code {
  Space = 0x20,
  Quote = 0x22,
  Backslash = 0x5c,
  FirstNotAscii = 0x80,
}

const SCRATCH_BYTES = 512 * 1024;
const BEYOND_LATIN1 = /[^\0-\xff]/g;
const CONTROL_ESCAPES = Array.from({ length: Code.Space }, (_, code) => encodeText(String.fromCharCode(code), true));

let scratch: Buffer | undefined;

/** Text as UTF-8, and for JSON as it stands between quotes. */
export function encodeText(text: string, isJson: boolean): Buffer {
  return isJson ? Buffer.from(JSON.stringify(text)).subarray(1, -1) : Buffer.from(text);
}

/** Merges the bytes of a sink with the texts that belong in its gaps, in memory that the next filler uses again. */
export class GapFiller {
  private readonly merged: Buffer;
  private readonly mergedWords: DataView;
  private mergedLength = 0;
  private gap = 0;
  private bytesAt: number;
  private readonly textStart: number;
  private textAt: number;
  /** Where the next character is that has lost its upper half in the copy. */
  private nextWide: number;

  /** It copies the text behind the first `used` bytes, one byte for each code unit. There must be room for that. */
  constructor(
    private readonly bytes: Buffer,
    private readonly words: DataView,
    used: number,
    private readonly text: string,
    private readonly gaps: readonly number[],
  ) {
    this.bytesAt = gaps[0]!;
    this.textAt = this.textStart = used + 8;
    words.setFloat64(used, 0);
    bytes.write(text, this.textStart, 'latin1');
    this.nextWide = this.findWide(this.textStart);
    const most = used - this.bytesAt + text.length * GAP_GROWTH + SLACK_BYTES;
    this.merged =
      most > SCRATCH_BYTES ? Buffer.allocUnsafeSlow(most) : (scratch ??= Buffer.allocUnsafeSlow(SCRATCH_BYTES));
    this.mergedWords = new DataView(this.merged.buffer);
  }

  /** Goes on through the gaps before `gapsEnd` and the bytes before `bytesEnd`. Returns all from the first gap on. */
  fillUpTo(gapsEnd: number, bytesEnd: number): Buffer {
    const { gaps } = this;
    for (let { gap } = this; gap < gapsEnd; gap += 2) {
      this.copyBytes(gaps[gap]!);
      const length = gaps[gap + 1]!;
      const end = this.textAt + Math.abs(length);
      if (end <= this.nextWide) this.copyLatin1(end, length > 0);
      else this.copyWide(end, length > 0);
      this.textAt = end;
    }
    this.gap = gapsEnd;
    this.copyBytes(bytesEnd);
    return this.merged.subarray(0, this.mergedLength);
  }

  /** No eight bytes of UTF-8 are a NaN, so they pass through a float unchanged. */
  private copyBytes(end: number): void {
    const { words, mergedWords, bytesAt } = this;
    const shift = this.mergedLength - bytesAt;
    for (let at = bytesAt; at < end; at += 8) mergedWords.setFloat64(at + shift, words.getFloat64(at, true), true);
    this.bytesAt = end;
    this.mergedLength = end + shift;
  }

  /** Checks and copies four characters at a time. */
  private copyLatin1(end: number, isJson: boolean): void {
    const { words, mergedWords } = this;
    const escapes = isJson ? -1 : 0;
    let from = this.textAt;
    let to = this.mergedLength;
    while (from < end) {
      const word = words.getInt32(from, true);
      mergedWords.setInt32(to, word, true);
      // Subtracting sets the top bit of a byte that was lower. The XORs move a quote next to the control characters, and
      // make a backslash zero.
      const special = ((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101);
      const flags = ((special & escapes) | word) & 0x80808080;
      if (flags === 0) {
        from = (from + 4) | 0;
        to = (to + 4) | 0;
        continue;
      }
      const plain = (31 - Math.clz32(flags & -flags)) >> 3;
      from = (from + plain) | 0;
      to = (to + plain) | 0;
      if (from < end) to = writeSpecial(this.merged, to, this.bytes[from++]!);
    }
    this.mergedLength = to - (from - end);
  }

  private copyWide(end: number, isJson: boolean): void {
    const text = this.text.slice(this.textAt - this.textStart, end - this.textStart);
    this.mergedLength += this.merged.write(isJson ? JSON.stringify(text).slice(1, -1) : text, this.mergedLength);
    this.nextWide = this.findWide(end);
  }

  /** V8 answers at once for text that it keeps in single bytes. */
  private findWide(from: number): number {
    BEYOND_LATIN1.lastIndex = from - this.textStart;
    return this.textStart + (BEYOND_LATIN1.test(this.text) ? BEYOND_LATIN1.lastIndex - 1 : this.text.length);
  }
}

function writeSpecial(bytes: Buffer, at: number, code: Code): number {
  if (code < Code.Space) {
    const escape = CONTROL_ESCAPES[code]!;
    for (let index = 0; index < escape.length; index++) bytes[at + index] = escape[index]!;
    return at + escape.length;
  }
  const isAscii = code < Code.FirstNotAscii;
  bytes[at] = isAscii ? Code.Backslash : 0xc0 | (code >> 6);
  bytes[at + 1] = isAscii ? code : 0x80 | (code & 0x3f);
  return at + 2;
}
