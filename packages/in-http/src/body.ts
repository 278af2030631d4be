import type { IncomingMessage } from 'node:http';
import { finished, type Readable } from 'node:stream';
import { createUnzip } from 'node:zlib';
import { messageOf } from '@flt/core';
import { Refusal } from './refusal.js';

/** What the bodies of all requests under way may add up to, unless the limits of a single one are larger. */
const MAX_HELD_BYTES = 512 * 1024 * 1024;
const COMPRESSED = /^(?:x-)?gzip$|^deflate$/i;
/** Other values pass, since some clients put a character set there. */
const OTHERWISE_COMPRESSED = /\b(?:br|zstd|compress|snappy|lz4)\b/i;

/** Reads and unpacks bodies within their limits. */
export class BodyReader {
  private readonly maxHeld: number;
  private held = 0;

  constructor(private readonly limits: { readonly sent: number; readonly unpacked: number }) {
    this.maxHeld = Math.max(MAX_HELD_BYTES, limits.sent + limits.unpacked);
  }

  /** The body counts as held until `use` has finished. */
  async withBody(request: IncomingMessage, use: (body: Buffer) => Promise<void>): Promise<void> {
    const { sent, unpacked } = this.limits;
    const tooLarge = `the body is larger than the limit of ${sent} bytes`;
    if (Number(request.headers['content-length']) > sent) throw new Refusal(413, tooLarge);
    const encoding = request.headers['content-encoding'] ?? '';
    const [unknown] = OTHERWISE_COMPRESSED.exec(encoding) ?? [];
    if (unknown) throw new Refusal(415, `a body compressed with ${unknown} cannot be read: use gzip or deflate`);
    let own = 0;
    const hold = (bytes: number): boolean => {
      own += bytes;
      return (this.held += bytes) <= this.maxHeld;
    };
    try {
      let body = await gather(request, sent, tooLarge, hold);
      if (COMPRESSED.test(encoding)) body = await unpack(body, encoding, unpacked, hold);
      await use(body);
    } finally {
      this.held -= own;
    }
  }
}

type Hold = (bytes: number) => boolean;

async function unpack(body: Buffer, encoding: string, limit: number, hold: Hold): Promise<Buffer> {
  const stream = createUnzip({ chunkSize: 64 * 1024 }).end(body);
  try {
    return await gather(stream, limit, `the body unpacks to more than the limit of ${limit} bytes`, hold);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(400, `the body is not ${encoding}: ${messageOf(error)}`);
  } finally {
    stream.destroy();
  }
}

/** After a refusal the stream flows on into nothing: destroying a request would take the answer with it. */
function gather(stream: Readable, limit: number, tooLarge: string, hold: Hold): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const pieces: Buffer[] = [];
    let length = 0;
    const onData = (piece: Buffer): void => {
      length += piece.length;
      if (length <= limit && hold(piece.length)) return void pieces.push(piece);
      stream.off('data', onData);
      pieces.length = 0;
      reject(length > limit ? new Refusal(413, tooLarge) : new Refusal(503, 'too many large requests are under way'));
    };
    finished(stream.on('data', onData), (error) => {
      if (error) reject(error);
      else resolve(pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces));
    });
  });
}
