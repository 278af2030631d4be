/** How deeply arrays and objects may nest in JSON and MessagePack input. */
export const MAX_DEPTH = 1000;
/** Turning digits into a bigint and back takes more than linear time. */
const MAX_DIGITS = 4096;

/** An integer as a number where that is exact, and as a bigint otherwise. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export function integerFromDigits(digits: string): number | bigint {
  if (digits.length <= 15) return Number(digits);
  if (digits.length > MAX_DIGITS) throw new SyntaxError(`an integer is longer than the limit of ${MAX_DIGITS} digits`);
  return narrowInteger(BigInt(digits));
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
