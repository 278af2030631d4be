// What follows each of the tags from 0xc0 to 0xdf.
const LENGTH_WIDTHS = [0, 0, 0, 0, 1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];

/** For stepping over MessagePack values without decoding them. */
export const msgpackHead = {
  /** The width of the length that follows a tag from 0xc0 to 0xdf. */
  lengthWidth: (tag: number): number => LENGTH_WIDTHS[tag - 0xc0]!,
  /** The bytes that follow such a tag whatever the length. */
  fixedBytes: (tag: number): number => FIXED_BYTES[tag - 0xc0]!,
  /** A big-endian number of up to four bytes. V8 looks up Buffer's methods anew at each call, so this is quicker. */
  unsigned(bytes: Uint8Array, at: number, width: number): number {
    let value = 0;
    for (let index = 0; index < width; index++) value = (value << 8) | bytes[at + index]!;
    return value >>> 0;
  },
};
