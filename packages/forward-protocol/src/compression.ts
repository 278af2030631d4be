import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { messageOf } from '@flt/core';
import { ProtocolError } from './scan.js';
import { decompressZstd } from './zstd.js';

export type Compression = 'gzip' | 'zstd';

/** Every piece of output is a trip to the thread pool, so they are larger than zlib's default of 16 KiB. */
const MAX_PIECE_BYTES = 512 * 1024;

/** Node has a zstd encoder from 22.15 on. */
const { zstdCompress } = zlib as { zstdCompress?: (bytes: Buffer, done: zlib.CompressCallback) => void };

export function canCompress(method: Compression): boolean {
  return method === 'gzip' || zstdCompress !== undefined;
}

/** One gzip member or zstd frame. Several of them back to back make the entries of a compressed frame. */
export function compress(method: Compression, bytes: Buffer): Promise<Buffer> {
  if (method === 'gzip') return promisify(zlib.gzip)(bytes, { chunkSize: pieceSize(bytes.length / 4) });
  if (!zstdCompress) return Promise.reject(new Error('compressing with zstd needs Node 22.15 or later'));
  return promisify(zstdCompress)(bytes);
}

export async function decompress(method: Compression, bytes: Buffer, maxBytes: number): Promise<Buffer> {
  if (bytes.length === 0) return bytes;
  try {
    if (method === 'zstd') return await decompressZstd(bytes, maxBytes);
    return await promisify(zlib.gunzip)(bytes, { maxOutputLength: maxBytes, chunkSize: pieceSize(bytes.length * 8) });
  } catch (error) {
    const isTooLarge = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    const problem = isTooLarge ? `unpacks to more than the limit of ${maxBytes} bytes` : `is bad: ${messageOf(error)}`;
    throw new ProtocolError(`the ${method} data of a frame ${problem}`, { cause: error });
  }
}

function pieceSize(expectedBytes: number): number {
  return Math.min(MAX_PIECE_BYTES, Math.ceil(expectedBytes) + 1024);
}
