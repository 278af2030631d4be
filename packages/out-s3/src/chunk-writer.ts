import { codeOf, explain, type Compressor } from '@flt/aws';
import { isPermanentError, PermanentError, type Chunk, type Host, type Note } from '@flt/core';
import { Body } from './body.js';
import { withKeyLock } from './key-lock.js';
import { checkKey, headerText, type NameTemplate, type Slot } from './object-names.js';
import type { ObjectStore } from './object-store.js';
import type { Config } from './params.js';
import { Sequences } from './sequences.js';

const MAX_NOTE_BYTES = 1400;
/** Refusals of one chunk, which would hold up all those behind it. Any other may be put right, and is retried. */
const HOPELESS = new Set(['KeyTooLongError', 'MetadataTooLarge', 'EntityTooLarge']);
const BLANK: Slot = { index: 0, second: 0 };

export interface Layout {
  readonly key: NameTemplate;
  readonly metadata: readonly (readonly [name: string, value: NameTemplate])[];
  readonly compressor: Compressor;
}

/** One attempt at one chunk. */
interface Attempt {
  readonly chunk: Chunk;
  /** Names the keys that differ only in their slot. */
  readonly series: string;
  readonly body: Body;
  readonly signal: AbortSignal;
}

/** A key that does not fit is left out: it follows from the slot for as long as the configuration stands. */
function noteOf(slot: Slot, key: string, upload?: string): Note {
  const choices = [{ key, upload }, { upload }, {}].map((extras) => JSON.stringify({ ...slot, ...extras }));
  return JSON.parse(choices.find((json) => Buffer.byteLength(json) <= MAX_NOTE_BYTES)!) as Note;
}

/** Makes exactly one object of each chunk. The key is noted with the chunk before anything is sent under it. */
export class ChunkWriter {
  readonly #indexes: Sequences;
  readonly #seconds: Sequences;

  constructor(
    private readonly store: ObjectStore,
    private readonly layout: Layout,
    private readonly config: Config,
    private readonly host: Host,
  ) {
    this.#indexes = new Sequences(host.worker.id, host.system.workers);
    this.#seconds = new Sequences(host.worker.id, host.system.workers);
  }

  /** Resolves with the object's key. */
  async write(chunk: Chunk, signal: AbortSignal): Promise<string> {
    const series = this.#keyOf(chunk, BLANK);
    const body = new Body(() => this.layout.compressor.compress(chunk, signal), chunk.size);
    const attempt = { chunk, series, body, signal };
    try {
      return (await this.#resume(attempt)) ?? (await this.#place(attempt));
    } catch (error) {
      if (isPermanentError(error)) throw error;
      const explained = explain(`write to the bucket ${this.config.s3_bucket}`, error);
      throw HOPELESS.has(codeOf(error)) ? new PermanentError(explained.message, { cause: error }) : explained;
    } finally {
      await body.close();
    }
  }

  /** Finishes what an earlier attempt began, if there was one and its key has not gone to another. */
  async #resume(attempt: Attempt): Promise<string | undefined> {
    const { chunk, series, signal } = attempt;
    const { index, second, key: notedKey, upload } = chunk.note ?? {};
    if (typeof index !== 'number' || typeof second !== 'number') return undefined;
    const slot = { index, second };
    const key = typeof notedKey === 'string' ? notedKey : this.#keyOf(chunk, slot);
    if (typeof upload === 'string') await this.store.abort(key, upload);
    if (this.config.check_object && (await this.#holdsChunk(key, chunk, signal))) return key;
    // The configuration may have been put right since.
    if (key !== this.#keyOf(chunk, slot)) return undefined;
    this.#indexes.skipTo(series, index + 1);
    this.#seconds.skipTo(series, second + 1);
    return (await this.#put(attempt, slot, !this.config.check_object)) ? key : undefined;
  }

  async #place(attempt: Attempt): Promise<string> {
    const { chunk, series, signal } = attempt;
    const { usesIndex, usesClock } = this.layout.key;
    const now = Math.floor(Date.now() / 1000);
    // Where the time of day is all that tells keys apart, each chunk gets a second of its own.
    const second = usesClock && !usesIndex ? this.#seconds.take(series, now) : now;
    for (;;) {
      const slot = { index: usesIndex ? this.#indexes.take(series) : 0, second };
      const key = this.#keyOf(chunk, slot);
      if (await this.#put(attempt, slot, !this.config.check_object)) return key;
      if (!usesIndex) return this.#replace(attempt, slot, key);
      const isTaken = async (index: number): Promise<boolean> =>
        (await this.store.find(this.#keyOf(chunk, { index, second }), signal)) !== undefined;
      await this.#indexes.skipTaken(series, isTaken);
    }
  }

  async #replace(attempt: Attempt, slot: Slot, key: string): Promise<string> {
    if (!this.config.overwrite) {
      throw new Error(`the object ${key} exists already. Put %{index} in s3_object_key_format, or set overwrite true`);
    }
    this.host.report('object_overwritten', 'an object exists already, and is overwritten', { key });
    if (await this.#put(attempt, slot, true)) return key;
    throw new Error(`the store does not let ${key} be overwritten`);
  }

  /** Whether the chunk is now under the slot's key. */
  #put({ chunk, body, signal }: Attempt, slot: Slot, mayReplace: boolean): Promise<boolean> {
    const { metadata, compressor } = this.layout;
    const key = this.#keyOf(chunk, slot);
    return withKeyLock(`${this.config.s3_endpoint} ${this.config.s3_bucket} ${key}`, async () => {
      await chunk.saveNote(noteOf(slot, key));
      const isStored = await this.store.put({
        key,
        body,
        signal,
        mayReplace,
        chunkId: chunk.id,
        contentType: compressor.contentType,
        metadata: Object.fromEntries(metadata.map(([name, value]) => [name, headerText(value.fill(chunk, slot))])),
        onMultipart: (upload) => chunk.saveNote(noteOf(slot, key, upload)),
      });
      // When a reply is lost the SDK sends the request again, which then finds its own object in the way.
      return isStored || this.#holdsChunk(key, chunk, signal);
    });
  }

  async #holdsChunk(key: string, chunk: Chunk, signal: AbortSignal): Promise<boolean> {
    return (await this.store.find(key, signal))?.chunkId === chunk.id;
  }

  #keyOf(chunk: Chunk, slot: Slot): string {
    return checkKey(this.layout.key.fill(chunk, slot));
  }
}
