import { pipeline, Readable } from 'node:stream';
import { createGunzip, gunzip } from 'node:zlib';
import { EventTime, isEventTime, isRecord, PermanentError } from '@flt/core';
import type { Chunk, ChunkKeys, EventRecord, Note, StreamOptions, TaggedEvent } from '@flt/core';
import { MsgpackReader, parseJson, stringifyJson } from '@flt/formats';
import { call } from './disk.js';
import type { OwnedNote, StoredChunk } from './store/stored-chunk.js';

/** Only a compressed chunk of Fluentd's has a larger block. It is unpacked in pieces, whatever the events' borders. */
const MAX_UNPACKED_AT_ONCE = 64 * 2 ** 20;
const MAX_DEPTH = 2000;

type StoredEvent = [tag: string, seconds: number, nanoseconds: number, record: EventRecord];

/** How events are kept for an output that has no `format`. */
export function encodeEvent(tag: string, time: EventTime, record: EventRecord): string {
  return `[${JSON.stringify(tag)},${time.seconds},${time.nanoseconds},${stringifyJson(record)}]\n`;
}

/** A stored chunk as one output sees it. */
export class ChunkView implements Chunk {
  readonly id: string;
  readonly keys: ChunkKeys;
  readonly size: number;
  readonly eventCount: number;
  readonly createdAt: Date;
  readonly durable: boolean;
  readonly compression: 'gzip' | undefined;
  readonly #stored: StoredChunk;
  readonly #owner: OwnedNote['owner'];

  constructor(stored: StoredChunk, owner: OwnedNote['owner']) {
    ({ id: this.id, keys: this.keys, compression: this.compression } = stored.header);
    ({ size: this.size, eventCount: this.eventCount, durable: this.durable } = stored);
    this.createdAt = new Date(stored.header.createdAt);
    this.#stored = stored;
    this.#owner = owner;
  }

  get note(): Note | undefined {
    const { note } = this.#stored;
    return note?.owner === this.#owner ? note.value : undefined;
  }

  saveNote(value: Note | undefined): Promise<void> {
    return this.#stored.saveNote(value && { owner: this.#owner, value });
  }

  async *storedStream({ reuse = false }: StreamOptions = {}): AsyncGenerator<Buffer, void> {
    for await (const { bytes } of this.#stored.blocks(reuse)) yield bytes;
  }

  async *stream(options?: StreamOptions): AsyncGenerator<Buffer, void> {
    if (!this.compression) return yield* this.storedStream(options);
    for await (const { bytes, size } of this.#stored.blocks(true)) {
      if (size <= MAX_UNPACKED_AT_ONCE) yield await call<Buffer>((end) => gunzip(bytes, { chunkSize: 2 ** 18 }, end));
      else yield* pipeline(Readable.from([bytes]), createGunzip(), () => {}) as AsyncIterable<Buffer>;
    }
  }

  async read(): Promise<Buffer> {
    const all = Buffer.allocUnsafe(this.size);
    let at = 0;
    for await (const block of this.stream({ reuse: true })) at += block.copy(all, at);
    return all.subarray(0, at);
  }

  async *events(): AsyncGenerator<TaggedEvent, void> {
    const { content } = this.#stored.header;
    if (content === 'bytes') throw new PermanentError('this chunk holds formatted bytes, not events');
    if (content === 'forward') return yield* this.#fluentdEvents();
    let rest: Buffer = Buffer.alloc(0);
    for await (const block of this.stream({ reuse: true })) {
      const bytes = rest.length ? Buffer.concat([rest, block]) : block;
      const end = bytes.lastIndexOf('\n') + 1;
      rest = Buffer.from(bytes.subarray(end));
      for (const line of bytes.toString('utf8', 0, end).split('\n').slice(0, -1)) {
        const [tag, seconds, nanoseconds, record] = parseJson(line, MAX_DEPTH) as StoredEvent;
        yield [tag, new EventTime(seconds, nanoseconds), record];
      }
    }
  }

  async *#fluentdEvents(): AsyncGenerator<TaggedEvent, void> {
    const reader = new MsgpackReader();
    for await (const block of this.stream()) {
      const entries: unknown[] = [];
      reader.write(block, (entry) => entries.push(entry));
      for (const entry of entries) {
        const [time, record] = Array.isArray(entry) ? (entry as unknown[]) : [];
        if (!isRecord(record)) throw new PermanentError("this chunk of Fluentd's holds formatted bytes, not events");
        yield [this.keys.tag ?? '', isEventTime(time) ? time : EventTime.fromSeconds(Number(time)), record];
      }
    }
  }
}
