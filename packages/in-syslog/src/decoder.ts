import { ConfigError, messageOf } from '@flt/core';
import { createTextDecoder } from '@flt/formats';

const ASCII_PROBE = '<14>a b\n';

/** Turns the bytes of one message into text. */
export class MessageDecoder {
  /** Only then is a message of ASCII bytes sure to be that ASCII text. */
  readonly isUtf8: boolean;
  private readonly decodeOther: (bytes: Uint8Array) => string;

  constructor(encoding: string) {
    try {
      this.decodeOther = createTextDecoder(encoding);
    } catch (error) {
      throw new ConfigError(messageOf(error), { param: 'encoding' });
    }
    if (this.decodeOther(Buffer.from(ASCII_PROBE)) !== ASCII_PROBE) {
      throw new ConfigError(`encoding ${encoding}: syslog needs an encoding that extends ASCII`, { param: 'encoding' });
    }
    this.isUtf8 = this.decodeOther(Buffer.from('€')) === '€';
  }

  decode(bytes: Buffer, start: number, end: number): string {
    if (!this.isUtf8) return this.decodeOther(bytes.subarray(start, end));
    const hasMark = end - start >= 3 && bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf;
    return bytes.toString('utf8', hasMark ? start + 3 : start, end);
  }

  /** Decodes a message that is cut at `end`, without the character that the cut goes through. */
  decodeCut(bytes: Buffer, start: number, end: number): string {
    const text = this.decode(bytes, start, end);
    return text.endsWith('\ufffd') ? text.slice(0, -1) : text;
  }
}
