/** How deeply arrays and objects may nest in JSON and MessagePack input. */
export const MAX_DEPTH = 1000;

/** An integer as a number where that is exact, and as a bigint otherwise. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
