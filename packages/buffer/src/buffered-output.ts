import {
  ConfigError,
  EventTime,
  Output,
  param,
  type Sink,
  type Chunk,
  type EventRecord,
  type Intake,
  type Section,
} from '@flt/core';
import { ChunkBuffer, type BufferParts } from './buffer.js';
import { encodeEvent } from './chunk-view.js';
import { chunkingOf, type Chunking } from './chunking.js';
import { Delivery, processChunk } from './delivery.js';
import { assertWritable } from './disk.js';
import { bufferSection } from './params.js';
import { compilePlaceholders, type ChunkName, type PlaceholderOptions } from './placeholders.js';
import { SecondaryFileOutput } from './secondary-file.js';
import { bufferOf, resolveSettings } from './settings.js';
import { Storage } from './storage.js';
import { locate } from './store/layout.js';
import type { StoredChunk } from './store/stored-chunk.js';

/** A chunk of a file buffer. Its payload holds exactly the formatted bytes, unless the buffer compresses them. */
export interface ChunkFile extends ChunkName {
  readonly path: string;
}

/** An output with a buffer in front of it. It needs only `write`. */
export abstract class BufferedOutput extends Output.withParams({
  buffer: bufferSection(),
  secondary: param.rawSection({
    optional: true,
    reference: '@flt/buffer',
    doc: 'The output that gets the chunks that this one cannot deliver.',
  }),
  time_as_integer: param.bool({ default: false, doc: 'Leaves out fractions of a second where events are stored.' }),
  slow_flush_log_threshold: param.float({ default: 20, doc: 'A write of more seconds than this earns a warning.' }),
}) {
  #chunking: Chunking | undefined;
  #isSecondary = false;

  /** Resolves once the destination holds the chunk. What it throws is retried, unless it is a `PermanentError`. */
  abstract override write(chunk: Chunk, signal: AbortSignal): void | Promise<void>;

  /** The chunk keys. In a `<secondary>` they are the primary's. */
  get chunking(): Chunking {
    return (this.#chunking ??= chunkingOf(this.config.buffer));
  }

  get isSecondary(): boolean {
    return this.#isSecondary;
  }

  /** The primary's buffer calls this before `configure`. */
  actAsSecondary(chunking: Chunking): void {
    this.#chunking = chunking;
    this.#isSecondary = true;
  }

  /** In `configure`: checks a template against the chunk keys, and returns what fills it in for a chunk. */
  placeholders(template: string, options: PlaceholderOptions): (chunk: ChunkName) => string {
    return compilePlaceholders(template, this.chunking, options);
  }

  /**
   * What the buffer keeps of an event: what this writes into `sink`, and then what it returns. Without the method the
   * buffer keeps the events, for `chunk.events()`.
   */
  format?(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string | Uint8Array;

  /** Set it where `format` gives MessagePack pairs of time and record, so that a secondary can read them as events. */
  protected readonly formatsForwardEntries: boolean = false;

  /** The folder of a file buffer that is given none. */
  protected defaultBufferPath?(): string;
  /** A file buffer begins to fill a chunk. */
  protected chunkOpened?(file: ChunkFile): void;
  /** A chunk's payload is about to go, delivered or not. */
  protected chunkRemoved?(file: ChunkFile): void;

  override async createIntake(section: Section): Promise<Intake> {
    const { host, config, chunking } = this;
    const settings = resolveSettings(config.buffer, chunking, section, host);
    const locations = locate(settings, section, host, this.defaultBufferPath?.());
    try {
      if (locations.own && !host.system.simulated) assertWritable(locations.own.folder);
    } catch (error) {
      throw new ConfigError(`the buffer cannot be kept: ${(error as Error).message}`, {
        place: bufferOf(section)?.place,
      });
    }
    const storage = new Storage(host, settings, locations, this.#content !== 'bytes');
    const delivery = new Delivery(host, {
      primary: this,
      secondary: config.secondary && (await this.#createSecondary(config.secondary)),
      backup: settings.disable_chunk_backup ? undefined : storage.backup,
      slowSeconds: config.slow_flush_log_threshold,
    });
    return new ChunkBuffer({
      host,
      settings,
      chunking,
      storage,
      delivery,
      content: this.#content,
      format: this.#encoder(),
      onOpened: (chunk) => this.#notify(chunk, (file) => this.chunkOpened?.(file)),
      onRemoved: (chunk) => this.#notify(chunk, (file) => this.chunkRemoved?.(file)),
    });
  }

  get #content(): BufferParts['content'] {
    if (!this.format) return 'events';
    return this.formatsForwardEntries ? 'forward' : 'bytes';
  }

  #encoder(): BufferParts['format'] {
    if (this.format) return this.format.bind(this);
    if (!this.config.time_as_integer) return encodeEvent;
    return (tag, time, record) => encodeEvent(tag, new EventTime(time.seconds), record);
  }

  #notify({ header, path }: StoredChunk, hook: (file: ChunkFile) => void): void {
    try {
      if (path) hook({ id: header.id, keys: header.keys, path });
    } catch (error) {
      this.host.report('chunk_hook_failed', "the output failed to follow its buffer's files", { error });
    }
  }

  async #createSecondary(section: Section): Promise<Output> {
    const nested = section.sections.find(({ name }) => name === 'buffer' || name === 'secondary');
    if (nested) throw new ConfigError(`a <secondary> cannot have a <${nested.name}>`, { place: nested.place });
    if (this.config.buffer.retry_forever) {
      this.log.warn('with retry_forever, the <secondary> gets only chunks that fail for good');
    }
    section.addDefaults({ '@type': this.host.type });
    section.get('@id');
    const secondary = await this.host.create<Output>('out', section, {
      builtins: { secondary_file: SecondaryFileOutput },
      prepare: (output) => (output as Partial<BufferedOutput>).actAsSecondary?.(this.chunking),
    });
    if (secondary.write || (secondary.process && this.#content !== 'bytes')) return secondary;
    throw new ConfigError(`${section.type} cannot take the chunks of ${this.host.type}`, {
      place: section.place,
      hint: 'secondary_file takes any chunk.',
    });
  }
}

/** Puts the `<buffer>` of `section` in front of an output that takes events one by one. */
export async function bufferInFront(
  output: Output,
  section: Section,
  defaults?: Readonly<Record<string, unknown>>,
): Promise<Intake> {
  class Front extends BufferedOutput.withParams({ buffer: bufferSection(defaults) }) {
    write(chunk: Chunk, signal: AbortSignal): Promise<void> {
      return processChunk(output, chunk, signal);
    }
  }
  const front = await output.host.create('out', section, { builtins: { [output.host.type]: Front } });
  return front.createIntake(section);
}
