import type { ChunkKeys, Note } from '@flt/core';

export interface ChunkHeader {
  readonly id: string;
  readonly keys: ChunkKeys;
  /** Unix milliseconds. */
  readonly createdAt: number;
  /** An output's formatted bytes, events as JSON lines, or events as Fluentd keeps them. */
  readonly content: 'bytes' | 'events' | 'forward';
  readonly compression?: 'gzip';
}

/** Whole events, as they are stored. */
export interface Block {
  readonly bytes: Buffer;
  /** Their size before compression. */
  readonly size: number;
  readonly events: number;
}

export interface OwnedNote {
  readonly owner: 'primary' | 'secondary';
  readonly value: Note;
}

export interface Damage {
  readonly events: number;
  readonly bytes: number;
  readonly file: string;
  /** Where the damaged bytes were set aside, if there were any and that was possible. */
  readonly savedAs?: string;
}

/** A chunk as a store keeps it. */
export interface StoredChunk {
  readonly header: ChunkHeader;
  readonly storedSize: number;
  readonly size: number;
  readonly eventCount: number;
  readonly durable: boolean;
  /** The payload file, if it has one. */
  readonly path: string | undefined;
  /** It takes no more events. */
  readonly sealed: boolean;
  readonly note: OwnedNote | undefined;

  /** All or nothing, and it does not hold on to `bytes`. `size` is given for compressed data. */
  append(bytes: Buffer, events: number, size?: number): void;
  /** Lets go of what only appending needs. */
  close(): void;
  /** Fixes the chunk's contents for good, and leaves out what is damaged. It comes before each write. */
  prepare(): Promise<Damage | undefined>;
  blocks(reuse: boolean): AsyncIterable<Block>;
  saveNote(note: OwnedNote | undefined): Promise<void>;
  remove(): Promise<void>;
}

export interface Store {
  /** Returns the chunks of an earlier run, oldest first. */
  open(): Promise<StoredChunk[]>;
  create(header: ChunkHeader): StoredChunk;
  /** Makes all appends so far durable. A store that cannot has no such method. */
  sync?(): Promise<void>;
  close(): Promise<void>;
}

let lastStamp = 0;

/** Ids begin with a rising count of microseconds, so that they sort by age. */
export function newChunkId(): string {
  lastStamp = Math.max(lastStamp + 1, Date.now() * 1000);
  const random = (): string => (Math.floor(Math.random() * 2 ** 36) + 2 ** 36).toString(16).slice(1);
  return lastStamp.toString(16).padStart(14, '0') + random() + random();
}

export function byAge({ header: a }: StoredChunk, { header: b }: StoredChunk): number {
  return a.createdAt - b.createdAt || (a.id < b.id ? -1 : 1);
}
