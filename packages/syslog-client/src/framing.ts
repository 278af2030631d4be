import type { Framing } from './options.js';

const LF = 0x0a;
const NEWLINE = Buffer.of(LF);

const isContinuationByte = (byte = 0): boolean => (byte & 0xc0) === 0x80;

/** At most `limit` bytes, never ending inside a UTF-8 character. */
export function cut(bytes: Buffer, limit: number): Buffer {
  if (bytes.length <= limit) return bytes;
  let end = limit;
  while (end > limit - 3 && isContinuationByte(bytes[end])) end--;
  // A copy, so that the queue does not keep all of a huge message alive.
  return Buffer.from(bytes.subarray(0, end));
}

/** Receivers end a message at LF, and some at CR or NUL. They are written in octal, as rsyslog writes them. */
function withoutTerminators(bytes: Buffer): Buffer {
  if (!bytes.includes(LF) && !bytes.includes(0x0d) && !bytes.includes(0)) return bytes;
  const inOctal = (character: string): string => `#${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return Buffer.from(
    bytes
      .toString('latin1')
      .replace(/\r?\n$/, '')
      .replace(/[\0\n\r]/g, inOctal),
    'latin1',
  );
}

/** A message of at most `limit` bytes, framed for a stream so that nothing in it can begin another. */
export function frame(bytes: Buffer, framing: Framing, limit: number): Buffer {
  const message = cut(bytes, limit);
  if (framing === 'newline') return Buffer.concat([cut(withoutTerminators(message), limit), NEWLINE]);
  return Buffer.concat([Buffer.from(`${message.length} `), message]);
}
