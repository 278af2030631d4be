import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { PermanentError, type Chunk } from '@flt/core';

const COMMA = 0x2c;

/** Its length is known beforehand, since many servers refuse a body without one. It can be read more than once. */
export interface Body {
  readonly length: number;
  blocks(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

export function plainBody(chunk: Chunk): Body {
  return { length: chunk.size, blocks: () => chunk.stream() };
}

/** Each event is stored with a comma after it, as in Fluentd. The last comma becomes the closing bracket. */
export function arrayBody(chunk: Chunk): Body {
  async function* blocks(): AsyncIterable<Buffer> {
    let previous: Buffer = Buffer.from('[');
    for await (const block of chunk.stream()) {
      yield previous;
      previous = block;
    }
    if (previous.at(-1) !== COMMA) throw new PermanentError('the chunk was not formatted for json_array');
    yield previous.subarray(0, -1);
    yield Buffer.from(']');
  }
  return { length: chunk.size + 1, blocks };
}

/** As one gzip member: some servers read no further than the first. */
export async function gzipped(body: Body, signal: AbortSignal): Promise<Body> {
  const blocks: Buffer[] = [];
  const gather = async (packed: AsyncIterable<Buffer>): Promise<void> => {
    for await (const block of packed) blocks.push(block);
  };
  await pipeline(body.blocks(), createGzip({ chunkSize: 64 * 1024 }), gather, { signal });
  return { length: blocks.reduce((sum, block) => sum + block.length, 0), blocks: () => blocks };
}
