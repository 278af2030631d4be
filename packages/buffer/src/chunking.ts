import { ConfigError, RecordAccessor, type ChunkKeys, type EventRecord, type EventTime } from '@flt/core';
import { localZone, toText, UTC, wallClockToUnix, type Zone } from '@flt/formats';
import type { BufferConfig } from './params.js';

const MAX_KEY_LENGTH = 4096;
const HOUR = 3600;

/** What events must agree in to share a chunk. */
export interface Chunking {
  readonly tag: boolean;
  /** The length of a time slice in seconds, if `time` is a chunk key. */
  readonly timekey: number | undefined;
  readonly zone: Zone;
  readonly fields: readonly string[];
}

export function chunkingOf(config: BufferConfig): Chunking {
  const fields = config.chunk_keys.filter((key) => key !== 'tag' && key !== 'time');
  const odd = fields.find((key) => !/^([-.@\w]+|\$\.[^\s{}]+)$/.test(key));
  if (odd !== undefined) {
    const hint = 'Separate keys with commas, and write nested ones as $.a.b.';
    throw new ConfigError(`"${odd}" cannot be a chunk key`, { hint });
  }
  const sliced = config.chunk_keys.includes('time');
  if (sliced && !(config.timekey !== undefined && config.timekey >= 1)) {
    throw new ConfigError('the chunk key time needs a timekey of a second or more', { hint: 'Add timekey 1h.' });
  }
  return {
    tag: config.chunk_keys.includes('tag'),
    timekey: sliced ? Math.floor(config.timekey!) : undefined,
    zone: config.timekey_use_utc ? UTC : (config.timekey_zone ?? localZone()),
    fields,
  };
}

/** The time slice around an instant. Slices longer than an hour follow the clock, so a day may have 23 or 25 hours. */
export function sliceAround(seconds: number, timekey: number, zone: Zone): { start: number; end: number } {
  const offset = zone.offsetAt(seconds);
  const wallStart = Math.floor((seconds + offset) / timekey) * timekey;
  if (timekey > HOUR) {
    const slice = { start: wallClockToUnix(zone, wallStart), end: wallClockToUnix(zone, wallStart + timekey) };
    if (slice.start <= seconds && seconds < slice.end) return slice;
  }
  return { start: wallStart - offset, end: wallStart - offset + timekey };
}

/** The strftime pattern that tells slices of this length apart. */
export function timekeyFormat(timekey: number): string {
  if (timekey < 60) return '%Y%m%d%H%M%S';
  if (timekey < HOUR) return '%Y%m%d%H%M';
  return timekey < 86_400 ? '%Y%m%d%H' : '%Y%m%d';
}

/** Equal for equal keys. */
export function nameOfKeys({ time, tag, fields }: ChunkKeys): string {
  let name = `${time ?? ''}:${tag?.length ?? ''}:${tag ?? ''}`;
  for (const key in fields) name += `:${fields[key]!.length}:${fields[key]}`;
  return name;
}

/** Finds the chunk keys of events. While they stay the same, it returns the same object. */
export class KeyReader {
  readonly #fields: RecordAccessor[];
  readonly #values: string[] = [];
  #slice = { start: 0, end: 0 };
  #keys: ChunkKeys | undefined;

  constructor(private readonly chunking: Chunking) {
    this.#fields = chunking.fields.map((field) => new RecordAccessor(field));
  }

  keysOf(tag: string, time: EventTime, record: EventRecord): ChunkKeys {
    const { timekey } = this.chunking;
    if (this.chunking.tag && tag !== this.#keys?.tag) this.#keys = undefined;
    if (timekey !== undefined && !(time.seconds >= this.#slice.start && time.seconds < this.#slice.end)) {
      this.#slice = sliceAround(time.seconds, timekey, this.chunking.zone);
      this.#keys = undefined;
    }
    for (let index = 0; index < this.#fields.length; index++) {
      const value = toText(this.#fields[index]!.get(record));
      if (value !== this.#values[index]) this.#keys = undefined;
      this.#values[index] = value;
    }
    return (this.#keys ??= this.#build(tag));
  }

  #build(tag: string): ChunkKeys {
    const { fields, timekey } = this.chunking;
    if (this.#values.some((value) => value.length > MAX_KEY_LENGTH)) {
      throw new Error(`the value of a chunk key is longer than ${MAX_KEY_LENGTH} characters`);
    }
    return {
      ...(this.chunking.tag && { tag }),
      ...(timekey && { time: this.#slice.start }),
      ...(fields.length && { fields: Object.fromEntries(fields.map((field, index) => [field, this.#values[index]!])) }),
    };
  }
}
