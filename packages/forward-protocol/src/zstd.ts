import { setImmediate as nextTurn } from 'node:timers/promises';

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_LENGTH_BLOCK = 1;
/** What the reference decoder accepts unless it is told otherwise. */
const MAX_WINDOW_BYTES = 128 * 1024 * 1024;
const TURN_MS = 20;

interface Header {
  readonly end: number;
  /** What a decoder allocates before it has decoded anything. */
  readonly windowBytes: number;
  readonly contentBytes: number;
  readonly hasChecksum: boolean;
}

/** The layout is that of RFC 8878, section 3.1.1.1. */
function readHeader(bytes: Buffer, start: number): Header {
  if (bytes.readUInt32LE(start) !== MAGIC) throw new Error('it is not in the zstd format');
  const flags = bytes.readUInt8(start + 4);
  const isSingleSegment = (flags & 0x20) !== 0;
  const sizeAt = start + (isSingleSegment ? 5 : 6) + ((1 << (flags & 3)) >> 1);
  const width = flags >> 6 === 0 ? Number(isSingleSegment) : 1 << (flags >> 6);
  let contentBytes = width === 2 ? 256 : 0;
  for (let index = 0; index < width; index++) contentBytes += bytes.readUInt8(sizeAt + index) * 256 ** index;
  const window = bytes.readUInt8(start + 5);
  const windowBytes = isSingleSegment ? contentBytes : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8);
  return { end: sizeAt + width, windowBytes, contentBytes, hasChecksum: (flags & 4) !== 0 };
}

function endOfBlocks(bytes: Buffer, start: number): number {
  for (let at = start; ;) {
    const header = bytes.readUIntLE(at, 3);
    at += 3 + (((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3);
    if (header & 1) return at;
  }
}

function tooLarge(): Error {
  return Object.assign(new Error('the output is too large'), { code: 'ERR_BUFFER_TOO_LARGE' });
}

/** The frames in the data. Each is checked for what it would make a decoder allocate. */
function* framesOf(bytes: Buffer, maxBytes: number): Generator<Buffer> {
  for (let start = 0, end; start < bytes.length; start = end) {
    if (bytes.readUInt32LE(start) >>> 4 === SKIPPABLE_MAGIC) {
      end = start + 8 + bytes.readUInt32LE(start + 4);
      continue;
    }
    const header = readHeader(bytes, start);
    if (header.contentBytes > maxBytes) throw tooLarge();
    if (header.windowBytes > MAX_WINDOW_BYTES) throw new Error(`its window is above ${MAX_WINDOW_BYTES} bytes`);
    end = endOfBlocks(bytes, header.end) + (header.hasChecksum ? 4 : 0);
    yield bytes.subarray(start, end);
  }
}

/** Fluentd makes one zstd frame per append. Node 20 has no decoder, and later ones stop after the first frame. */
export async function decompressZstd(bytes: Buffer, maxBytes: number): Promise<Buffer> {
  const { Decompress } = await import('fzstd');
  const pieces: Uint8Array[] = [];
  let length = 0;
  const onPiece = (piece: Uint8Array): void => {
    if ((length += piece.length) > maxBytes) throw tooLarge();
    pieces.push(piece);
  };
  let turnEnd = performance.now() + TURN_MS;
  try {
    for (const frame of framesOf(bytes, maxBytes)) {
      new Decompress(onPiece).push(frame, true);
      if (performance.now() < turnEnd) continue;
      await nextTurn();
      turnEnd = performance.now() + TURN_MS;
    }
  } catch (error) {
    throw error instanceof RangeError ? new Error('it ends too early', { cause: error }) : error;
  }
  return Buffer.concat(pieces, length);
}
