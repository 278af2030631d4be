import type { Block, ChunkHeader, OwnedNote, Store, StoredChunk } from './stored-chunk.js';

const PAGE_SIZE = 2 ** 20;
/** What an output needs that fills one chunk of the default size while it writes another. */
const MAX_SPARE_PAGES = 20;
/** Smaller chunks grow by doubling, so that thousands of them stay small. */
const PAGED_FROM = 64 * 1024;

/** Pages are used again because the garbage collector frees large buffers late, which would double peak memory. */
const sparePages: Buffer[] = [];

interface Page {
  readonly memory: Buffer;
  used: number;
  size: number;
  events: number;
}

class MemoryChunk implements StoredChunk {
  readonly durable = false;
  readonly path = undefined;
  storedSize = 0;
  size = 0;
  eventCount = 0;
  sealed = false;
  note: OwnedNote | undefined;
  #pages: Page[] = [];
  #readers = 0;

  constructor(readonly header: ChunkHeader) {}

  append(bytes: Buffer, events: number, size?: number): void {
    const { length } = bytes;
    const page = this.#pageFor(length);
    page.memory.set(bytes, page.used);
    page.used += length;
    page.size += size ?? length;
    page.events += events;
    this.storedSize += length;
    this.size += size ?? length;
    this.eventCount += events;
  }

  close(): void {}

  prepare(): Promise<undefined> {
    this.sealed = true;
    return Promise.resolve(undefined);
  }

  async *blocks(reuse: boolean): AsyncIterable<Block> {
    this.#readers++;
    try {
      for (const { memory, used, size, events } of this.#pages) yield { bytes: memory.subarray(0, used), size, events };
    } finally {
      // A reader that made no promise may hold its blocks for ever.
      if (reuse) this.#readers--;
    }
  }

  saveNote(note: OwnedNote | undefined): Promise<void> {
    this.note = note;
    return Promise.resolve();
  }

  remove(): Promise<void> {
    for (const { memory } of this.#readers ? [] : this.#pages) {
      if (memory.length === PAGE_SIZE && sparePages.length < MAX_SPARE_PAGES) sparePages.push(memory);
    }
    this.#pages = [];
    return Promise.resolve();
  }

  #pageFor(length: number): Page {
    const last = this.#pages.at(-1);
    if (last && last.used + length <= last.memory.length) return last;
    const paged = this.storedSize + length >= PAGED_FROM && length <= PAGE_SIZE;
    const memory = paged
      ? (sparePages.pop() ?? Buffer.allocUnsafeSlow(PAGE_SIZE))
      : Buffer.allocUnsafeSlow(Math.max(length, Math.min(this.storedSize, PAGED_FROM)));
    this.#pages.push({ memory, used: 0, size: 0, events: 0 });
    return this.#pages.at(-1)!;
  }
}

export class MemoryStore implements Store {
  open(): Promise<StoredChunk[]> {
    return Promise.resolve([]);
  }

  create(header: ChunkHeader): StoredChunk {
    return new MemoryChunk(header);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
