import { messageOf, type Chunk, type Host, type Output } from '@flt/core';
import { ChunkView } from './chunk-view.js';
import type { Backup } from './store/backup.js';
import type { OwnedNote, StoredChunk } from './store/stored-chunk.js';

export type Role = OwnedNote['owner'];

export interface Destinations {
  readonly primary: Output;
  readonly secondary: Output | undefined;
  /** Absent with `disable_chunk_backup`. */
  readonly backup: Backup | undefined;
  readonly slowSeconds: number;
}

/** Gives a chunk to any output. One that has no `write` gets the chunk's events one by one. */
export async function writeChunk(output: Output, chunk: Chunk, signal: AbortSignal): Promise<void> {
  if (output.write) return output.write(chunk, signal);
  return processChunk(output, chunk, signal);
}

export async function processChunk(output: Output, chunk: Chunk, signal: AbortSignal): Promise<void> {
  for await (const [tag, time, record] of chunk.events()) {
    signal.throwIfAborted();
    await output.process!(tag, time, record);
  }
  await output.flush?.();
}

/** The ways in which a chunk leaves the buffer, and their accounts. */
export class Delivery {
  readonly totals = { writes: 0, secondaryWrites: 0, failedWrites: 0, slowWrites: 0, writeMilliseconds: 0 };

  constructor(
    private readonly host: Host,
    private readonly destinations: Destinations,
  ) {}

  get hasSecondary(): boolean {
    return this.destinations.secondary !== undefined;
  }

  /** One attempt. The chunk is still the caller's to remove. */
  async write(chunk: StoredChunk, role: Role, signal: AbortSignal): Promise<void> {
    const started = performance.now();
    try {
      await this.#prepare(chunk);
      if (!chunk.size) return;
      this.totals.writes++;
      if (role === 'secondary') this.totals.secondaryWrites++;
      await writeChunk(this.destinations[role]!, new ChunkView(chunk, role), signal);
    } catch (error) {
      this.totals.failedWrites++;
      throw error;
    } finally {
      const milliseconds = performance.now() - started;
      this.totals.writeMilliseconds += milliseconds;
      if (milliseconds > this.destinations.slowSeconds * 1000) {
        this.totals.slowWrites++;
        this.host.report('slow_write', 'a write took longer than slow_flush_log_threshold', {
          seconds: Math.round(milliseconds / 1000),
        });
      }
    }
  }

  /** Takes a chunk that will not be delivered out of its store. Returns what to tell the log, or throws and keeps it. */
  async abandon(chunk: StoredChunk): Promise<string> {
    const { backup } = this.destinations;
    if (!backup) {
      await chunk.remove();
      return 'it is deleted, as disable_chunk_backup is set';
    }
    try {
      await backup.save(chunk);
    } catch (error) {
      throw new Error(`cannot save it in ${backup.folder}: ${messageOf(error)}`, { cause: error });
    }
    return `it is in the backup folder, and "flt buffer retry ${backup.folder}" sends it again`;
  }

  async #prepare(chunk: StoredChunk): Promise<void> {
    const damage = await chunk.prepare();
    if (!damage) return;
    const { events, bytes, file, savedAs } = damage;
    this.host.log.error('part of a chunk is damaged and is set aside', { file, events, bytes, saved_as: savedAs });
    if (events) this.host.drop('damaged', events, 'events were lost to a damaged chunk', { file });
  }
}
