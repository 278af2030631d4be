import { gzipSync } from 'node:zlib';
import type { ChunkKeys } from '@flt/core';
import { nameOfKeys, type Chunking } from './chunking.js';
import { codeOf } from './disk.js';
import { dueTime } from './schedule.js';
import type { Settings } from './settings.js';
import { newChunkId, type ChunkHeader, type Store, type StoredChunk } from './store/stored-chunk.js';

/** Beyond this many open chunks, the oldest is queued early. */
const MAX_STAGED_CHUNKS = 10_000;

/** Whole events for one chunk, no more than an empty one holds. */
export interface Piece {
  readonly name: string;
  readonly keys: ChunkKeys;
  /** Its memory is used again for the next piece. */
  readonly data: Buffer;
  readonly events: number;
}

export interface StageListener {
  opened(chunk: StoredChunk, dueAt: number): void;
  /** The chunk has left the stage. */
  closed(chunk: StoredChunk): void;
}

/** The chunks that are still being filled: one for each set of keys. */
export class Stage {
  bytes = 0;
  readonly #chunks = new Map<string, { chunk: StoredChunk; dueAt: number }>();
  readonly #compression: 'gzip' | undefined;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly chunking: Chunking,
    private readonly content: ChunkHeader['content'],
    private readonly listener: StageListener,
  ) {
    this.#compression = settings.compress === 'text' ? undefined : 'gzip';
  }

  get count(): number {
    return this.#chunks.size;
  }

  get chunks(): StoredChunk[] {
    return [...this.#chunks.values()].map(({ chunk }) => chunk);
  }

  chunkFor(name: string): StoredChunk | undefined {
    return this.#chunks.get(name)?.chunk;
  }

  /** Takes a chunk of an earlier run, to go on filling it if that is possible. */
  resume(chunk: StoredChunk): void {
    const { keys, content, compression } = chunk.header;
    const name = nameOfKeys(keys);
    this.close(name);
    if (chunk.sealed || content !== this.content || compression !== this.#compression || this.#isFull(chunk)) {
      return this.listener.closed(chunk);
    }
    this.bytes += chunk.storedSize;
    this.#add(name, chunk);
  }

  /** If the store fails, this throws and nothing of the piece is kept. */
  place({ name, keys, data, events }: Piece): void {
    const size = this.#compression && data.length;
    const stored = this.#compression ? gzipSync(data) : data;
    const current = this.chunkFor(name);
    if (current && (current.sealed || !this.#fits(current, stored, events))) this.close(name);
    const chunk = this.chunkFor(name) ?? this.#open(keys);
    const before = chunk.storedSize;
    try {
      chunk.append(stored, events, size);
    } catch (error) {
      // Unless it is the disk that is full, a new chunk may work where this one does not.
      if (before && !['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '')) this.close(name);
      if (!before && codeOf(error) === 'ENOENT') this.close(name);
      throw error;
    }
    this.bytes += chunk.storedSize - before;
    if (this.#isFull(chunk)) this.close(name);
  }

  close(name: string): void {
    const chunk = this.chunkFor(name);
    if (!chunk) return;
    this.#chunks.delete(name);
    this.bytes -= chunk.storedSize;
    chunk.close();
    this.listener.closed(chunk);
  }

  /** Closes the chunks that are due at `now`, and returns when the next one will be. */
  closeDue(now: number): number {
    let next = Infinity;
    for (const [name, { dueAt }] of this.#chunks) {
      if (dueAt <= now) this.close(name);
      else next = Math.min(next, dueAt);
    }
    return next;
  }

  #open(keys: ChunkKeys): StoredChunk {
    // A key may be a slice of a whole read, which the chunk would keep alive. The copy is free of it.
    const ownKeys = JSON.parse(JSON.stringify(keys)) as ChunkKeys;
    const { content } = this;
    const header = { id: newChunkId(), keys: ownKeys, createdAt: Date.now(), content, compression: this.#compression };
    const chunk = this.store.create(header);
    this.#add(nameOfKeys(ownKeys), chunk);
    return chunk;
  }

  #add(name: string, chunk: StoredChunk): void {
    if (this.#chunks.size >= MAX_STAGED_CHUNKS) this.close(this.#chunks.keys().next().value!);
    const dueAt = dueTime(chunk.header, this.settings, this.chunking);
    this.#chunks.set(name, { chunk, dueAt });
    this.listener.opened(chunk, dueAt);
  }

  #fits(chunk: StoredChunk, data: Buffer, events: number): boolean {
    const { chunk_limit_size: size, chunk_limit_records: maxEvents } = this.settings;
    return chunk.storedSize + data.length <= size && chunk.eventCount + events <= maxEvents;
  }

  #isFull(chunk: StoredChunk): boolean {
    const { chunk_limit_size: size, chunk_full_threshold: share, chunk_limit_records: events } = this.settings;
    return chunk.storedSize >= size * share || chunk.eventCount >= events;
  }
}
