import { isPermanentError, type Chunk, type EventRecord, type EventTime } from '@flt/core';
import { MAX_ENTRIES_BYTES, compress, groupEntries, type Compression, type PackedFrame } from '@flt/forward-protocol';

/** A full chunk of a memory buffer. Larger frames would only cost both sides memory. */
export const FRAME_BYTES = 8 * 1024 * 1024;

export type FrameBody = Pick<PackedFrame, 'blocks' | 'eventCount' | 'compression'>;

/** Cuts a chunk of entries into the bodies of frames, each of which a receiver with the default limits takes. */
export function bodiesOf(chunk: Chunk, compression: Compression | undefined): AsyncIterable<FrameBody> {
  // What a part of the stored bytes unpacks to is not known, only that it is less than the whole.
  const goesAsStored =
    compression !== undefined && compression === chunk.compression && chunk.size <= MAX_ENTRIES_BYTES;
  return goesAsStored ? storedBodies(chunk) : freshBodies(chunk.stream(), compression);
}

async function* storedBodies(chunk: Chunk): AsyncIterable<FrameBody> {
  const { compression } = chunk;
  let blocks: Buffer[] = [];
  let length = 0;
  let eventCount: number | undefined = chunk.eventCount;
  for await (const block of chunk.storedStream()) {
    if (length > 0 && length + block.length > FRAME_BYTES) {
      yield { blocks, compression };
      [blocks, length, eventCount] = [[], 0, undefined];
    }
    blocks.push(block);
    length += block.length;
  }
  if (length > 0) yield { blocks, compression, eventCount };
}

export async function* freshBodies(
  entries: AsyncIterable<Buffer>,
  compression: Compression | undefined,
): AsyncIterable<FrameBody> {
  for await (const { bytes, eventCount } of groupEntries(entries, FRAME_BYTES)) {
    yield { blocks: [compression ? await compress(compression, bytes) : bytes], eventCount, compression };
  }
}

/** The entries of another output's chunk, which holds either events or what another forward output has formatted. */
export async function* entriesOfPrimary(
  chunk: Chunk,
  format: (tag: string, time: EventTime, record: EventRecord) => Buffer,
): AsyncIterable<Buffer> {
  let holdsEvents = false;
  try {
    for await (const [tag, time, record] of chunk.events()) {
      holdsEvents = true;
      yield format(tag, time, record);
    }
  } catch (error) {
    if (holdsEvents || !isPermanentError(error)) throw error;
    yield* chunk.stream();
  }
}
