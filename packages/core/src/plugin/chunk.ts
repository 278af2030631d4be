import type { TaggedEvent } from '../record.js';

/** What all events of a chunk have in common. Each part is there only if it is among the buffer's chunk keys. */
export interface ChunkKeys {
  readonly tag?: string;
  /** The start of the time slice, in Unix seconds. */
  readonly time?: number;
  /** Record fields as text, by the name of their chunk key. */
  readonly fields?: Readonly<Record<string, string>>;
}

export type Note = Readonly<Record<string, string | number | boolean>>;

export interface StreamOptions {
  /** Promises to be done with each block before asking for the next, so that its memory can be used again. */
  readonly reuse?: boolean;
}

/** Buffered events on their way out. Its id and bytes are the same on every attempt, also after a restart. */
export interface Chunk {
  /** 32 hexadecimal digits. */
  readonly id: string;
  readonly keys: ChunkKeys;
  /** The bytes that `stream()` gives. */
  readonly size: number;
  readonly eventCount: number;
  readonly createdAt: Date;
  /** Whether the chunk would outlive a power cut. If so, `write` resolves only once its destination would too. */
  readonly durable: boolean;
  /** How `storedStream()` is compressed. */
  readonly compression: 'gzip' | undefined;
  /** What this output last saved with `saveNote`. */
  readonly note: Note | undefined;

  /** The formatted bytes, in blocks that hold whole events. It can be read more than once. */
  stream(options?: StreamOptions): AsyncIterable<Buffer>;
  /** The same as the buffer keeps it: with `compression`, each block is one or more whole gzip members. */
  storedStream(options?: StreamOptions): AsyncIterable<Buffer>;
  /** All of `stream()` at once. */
  read(): Promise<Buffer>;
  /** Only where the output has no `format`, so that the buffer keeps events. */
  events(): AsyncIterable<TaggedEvent>;
  /** Records, as durably as the chunk, what the output is about to do. At most 1,400 bytes as JSON. */
  saveNote(note: Note | undefined): Promise<void>;
}
