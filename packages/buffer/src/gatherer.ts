import type { ChunkKeys, EventRecord, EventTime, Sink } from '@flt/core';
import { ByteSink } from '@flt/formats';
import { nameOfKeys } from './chunking.js';
import type { Settings } from './settings.js';
import type { Piece, Stage } from './stage.js';

/** A little less than a power of two, so that the event which overflows a piece seldom doubles the sink. */
const MAX_PIECE_BYTES = 120 * 1024;
const MAX_SPARE_SINKS = 256;
const MAX_SPARE_BYTES = 2 * 2 ** 20;

export type Format = (tag: string, time: EventTime, record: EventRecord, sink: Sink) => string | Uint8Array;

/** Piles last for one tick. Their memory goes round, among all outputs. */
const spare = { sinks: [] as ByteSink[], bytes: 0 };

function borrowSink(): ByteSink {
  const sink = spare.sinks.pop() ?? new ByteSink();
  spare.bytes -= sink.bytes.length;
  return sink;
}

function returnSink(sink: ByteSink): void {
  if (spare.sinks.length >= MAX_SPARE_SINKS || spare.bytes + sink.bytes.length > MAX_SPARE_BYTES) return;
  spare.sinks.push(sink);
  spare.bytes += sink.bytes.length;
}

/** The formatted events for one chunk that have not been stored yet. */
class Pile {
  readonly sink = borrowSink();
  events = 0;
  roomBytes = 0;
  roomEvents = 0;

  constructor(
    readonly name: string,
    readonly keys: ChunkKeys,
  ) {}
}

/** Formats events into piles, so that they are stored many at a time, and cuts them where a chunk must end. */
export class Gatherer {
  /** The bytes in all piles, or a few less. */
  size = 0;
  readonly #piles = new Map<string, Pile>();
  #lastKeys: ChunkKeys | undefined;
  #lastPile: Pile | undefined;
  #isFormatting = false;

  constructor(
    private readonly stage: Stage,
    private readonly settings: Settings,
    private readonly format: Format,
    private readonly store: (piece: Piece) => void,
  ) {}

  get events(): number {
    return [...this.#piles.values()].reduce((sum, pile) => sum + pile.events, 0);
  }

  /** If this throws, nothing of the event stays behind. */
  add(keys: ChunkKeys, tag: string, time: EventTime, record: EventRecord): void {
    if (this.#isFormatting) throw new Error("an output's format emitted an event that came back to that output");
    const pile = keys === this.#lastKeys ? this.#lastPile! : this.#pileFor(keys);
    const { sink } = pile;
    const before = sink.leastSize;
    sink.mark();
    this.#isFormatting = true;
    try {
      const data = this.format(tag, time, record, sink);
      if (data !== '') sink.write(checked(data));
      const mayOverflow = sink.mostSize > pile.roomBytes || sink.leastSize > MAX_PIECE_BYTES;
      if (mayOverflow || pile.events >= pile.roomEvents) this.#makeRoom(pile);
      pile.events++;
    } catch (error) {
      sink.undo();
      throw error;
    } finally {
      this.#isFormatting = false;
      this.size += sink.leastSize - before;
    }
  }

  storeAll(): void {
    for (const pile of this.#piles.values()) {
      pile.sink.settle();
      this.#storeUpTo(pile, pile.sink.used);
      returnSink(pile.sink);
    }
    this.#piles.clear();
    this.size = 0;
    this.#lastKeys = this.#lastPile = undefined;
  }

  #pileFor(keys: ChunkKeys): Pile {
    const name = nameOfKeys(keys);
    let pile = this.#piles.get(name);
    if (!pile) this.#piles.set(name, (pile = new Pile(name, keys)));
    this.#lastKeys = keys;
    return (this.#lastPile = pile);
  }

  /** Where the newest event does not fit, stores what came before it, and finds the room for that one. */
  #makeRoom(pile: Pile): void {
    const { chunk_limit_size: limit, chunk_limit_records: maxEvents } = this.settings;
    const { sink } = pile;
    const start = sink.settle();
    if (sink.used <= Math.min(pile.roomBytes, MAX_PIECE_BYTES) && pile.events < pile.roomEvents) return;
    const size = sink.used - start;
    if (size > limit) throw new Error(`the event takes ${size} bytes, and chunk_limit_size is ${limit}`);
    this.#storeUpTo(pile, start);
    if (size > limit - (this.stage.chunkFor(pile.name)?.storedSize ?? 0)) this.stage.close(pile.name);
    const chunk = this.stage.chunkFor(pile.name);
    // Small integers keep the comparisons quick.
    pile.roomBytes = Math.min(limit - (chunk?.storedSize ?? 0), 2 ** 29) | 0;
    pile.roomEvents = Math.min(maxEvents - (chunk?.eventCount ?? 0), MAX_PIECE_BYTES) | 0;
  }

  #storeUpTo(pile: Pile, end: number): void {
    const { name, keys, sink, events } = pile;
    if (!events) return;
    pile.events = 0;
    this.store({ name, keys, data: sink.bytes.subarray(0, end), events });
    sink.discard(end);
  }
}

function checked(data: string | Uint8Array): string | Uint8Array {
  if (typeof data === 'string' || ArrayBuffer.isView(data)) return data;
  throw new TypeError('format must return text or bytes');
}
