export interface MsgpackLimits {
  /** The largest single value in a stream, in bytes. The default is 64 MiB. */
  maxBytes?: number;
  /** How deeply arrays and maps may nest. The default is 1,000. */
  maxDepth?: number;
  /** What `bin` values become: text, as records need (the default), or Buffers. */
  binary?: 'text' | 'bytes';
}

export const MAX_VALUE_BYTES = 64 * 1024 * 1024;

/** The bytes are not MessagePack, or break a limit. */
export class MsgpackError extends Error {
  override readonly name = 'MsgpackError';
}

export function tooDeep(maxDepth: number): MsgpackError {
  return new MsgpackError(`MessagePack nests deeper than the limit of ${maxDepth} levels`);
}

export function tooLarge(bytes: number, maxBytes: number): MsgpackError {
  return new MsgpackError(`a MessagePack value of at least ${bytes} bytes is above the limit of ${maxBytes} bytes`);
}

export function invalidByte(): MsgpackError {
  return new MsgpackError('invalid MessagePack: no value starts with the byte 0xc1');
}
