import type { ChunkKeys } from '@flt/core';
import { nameOfKeys } from './chunking.js';
import type { Settings } from './settings.js';
import type { Piece, Stage } from './stage.js';

/** Text counts threefold towards this, so a piece has up to 32 K characters. */
const MAX_PIECE_BOUND = 96 * 1024;

/** The formatted events for one chunk that have not been stored yet. */
class Pile {
  text = '';
  parts: Uint8Array[] = [];
  events = 0;
  length = 0;
  /** No fewer than the bytes that it holds. */
  bound = 0;
  roomBytes = 0;
  roomEvents = 0;

  constructor(
    readonly name: string,
    readonly keys: ChunkKeys,
  ) {}
}

/** Gathers events so that they are encoded and stored many at a time, and cuts them where a chunk must end. */
export class Gatherer {
  /** The characters and bytes in all piles. */
  length = 0;
  readonly #piles = new Map<string, Pile>();
  #lastKeys: ChunkKeys | undefined;
  #lastPile: Pile | undefined;

  constructor(
    private readonly stage: Stage,
    private readonly settings: Settings,
    private readonly store: (piece: Piece) => void,
  ) {}

  get events(): number {
    return [...this.#piles.values()].reduce((sum, pile) => sum + pile.events, 0);
  }

  add(keys: ChunkKeys, data: string | Uint8Array): void {
    const pile = keys === this.#lastKeys ? this.#lastPile! : this.#pileFor(keys);
    // No character takes more than three bytes for each of its code units, so most text need not be measured.
    let bound = typeof data === 'string' ? data.length * 3 : data.length;
    if (pile.bound + bound > pile.roomBytes || pile.events >= pile.roomEvents) bound = this.#makeRoom(pile, data);
    if (typeof data === 'string') pile.text += data;
    else {
      if (pile.text) pile.parts.push(Buffer.from(pile.text));
      pile.text = '';
      pile.parts.push(data);
    }
    this.length += data.length;
    pile.length += data.length;
    pile.bound += bound;
    pile.events++;
  }

  storeAll(): void {
    for (const pile of this.#piles.values()) this.#storePile(pile);
    this.#piles.clear();
    this.#lastKeys = this.#lastPile = undefined;
  }

  #pileFor(keys: ChunkKeys): Pile {
    const name = nameOfKeys(keys);
    let pile = this.#piles.get(name);
    if (!pile) this.#piles.set(name, (pile = new Pile(name, keys)));
    this.#lastKeys = keys;
    return (this.#lastPile = pile);
  }

  /** Returns the event's exact size. */
  #makeRoom(pile: Pile, data: string | Uint8Array): number {
    const { chunk_limit_size: limit, chunk_limit_records: maxEvents } = this.settings;
    const size = Buffer.byteLength(data);
    if (size > limit) throw new Error(`the event takes ${size} bytes, and chunk_limit_size is ${limit}`);
    this.#storePile(pile);
    if (size > limit - (this.stage.chunkFor(pile.name)?.storedSize ?? 0)) this.stage.close(pile.name);
    const chunk = this.stage.chunkFor(pile.name);
    pile.roomBytes = Math.min(limit - (chunk?.storedSize ?? 0), MAX_PIECE_BOUND);
    pile.roomEvents = Math.min(maxEvents - (chunk?.eventCount ?? 0), MAX_PIECE_BOUND);
    return size;
  }

  #storePile(pile: Pile): void {
    const { name, keys, text, parts, events } = pile;
    if (!events) return;
    const data = parts.length ? Buffer.concat([...parts, Buffer.from(text)]) : text;
    pile.text = '';
    pile.parts = [];
    this.length -= pile.length;
    pile.events = pile.length = pile.bound = 0;
    this.store({ name, keys, data, events });
  }
}
