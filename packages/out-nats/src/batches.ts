const LINE_FEED = 0x0a;

export interface Batch {
  /** Where it starts among the chunk's bytes. */
  readonly offset: number;
  readonly bytes: Buffer;
}

/**
 * Cuts lines into batches of at most `limit` bytes. A longer line is a batch of its own. The cuts do not depend on the
 * blocks, so a chunk gives the same batches on every attempt.
 */
export async function* cutIntoBatches(
  blocks: AsyncIterable<Buffer> | Iterable<Buffer>,
  limit: number,
): AsyncGenerator<Batch> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let offset = 0;
  for await (const block of blocks) {
    held.push(block);
    heldBytes += block.length;
    if (heldBytes <= limit) continue;
    let rest = Buffer.concat(held);
    while (rest.length > limit) {
      const end = rest.lastIndexOf(LINE_FEED, limit - 1) + 1 || rest.indexOf(LINE_FEED) + 1;
      if (end === 0) break;
      yield { offset, bytes: rest.subarray(0, end) };
      offset += end;
      rest = rest.subarray(end);
    }
    held = [rest];
    heldBytes = rest.length;
  }
  if (heldBytes > 0) yield { offset, bytes: Buffer.concat(held) };
}
