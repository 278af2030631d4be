import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { allEnded, codeOf, removeFile, sizeOf, syncFile, unlessMissing, writeAllSync } from '../disk.js';
import { encodeEntry, encodeJournalStart, encodeState, ENTRY_SIZE, readEntries } from './journal.js';
import type { Entry, Journal, State } from './journal.js';
import { JOURNAL_SUFFIX } from './layout.js';
import { isIntact, readRuns, type ChunkFiles } from './payload-reader.js';
import type { Block, ChunkHeader, Damage, OwnedNote, StoredChunk } from './stored-chunk.js';

export type Range = readonly [start: number, end: number];

/** What a chunk needs from the store that it lies in. */
export interface ChunkHome {
  readonly fsync: boolean;
  /** The chunk has its descriptors open, and has been written to. */
  touched(chunk: FileChunk): void;
  syncNames(): Promise<void>;
  /** Returns the file that now holds those parts of the payload, if they could be saved. */
  setAside(chunk: FileChunk, ranges: readonly Range[]): Promise<string | undefined>;
}

/** A payload file and its journal. Only what the journal proves counts as the chunk's. */
export class FileChunk implements StoredChunk {
  readonly header: ChunkHeader;
  storedSize = 0;
  size = 0;
  eventCount = 0;
  sealed: boolean;
  #state: State | undefined;
  readonly #entriesAt: number;
  #entryCount = 0;
  /** Where its last append ends. A reader from outside may find that the collector has added more since. */
  #end = 0;
  #fds: { payload: number; journal: number } | undefined;
  #verified = true;
  #damagedOffsets: Set<number> | undefined;
  #unsynced = false;
  #syncing: Promise<unknown> | undefined;
  #removed = false;

  private constructor(
    private readonly home: ChunkHome,
    readonly path: string,
    { header, state, entriesAt }: Journal,
  ) {
    this.header = header;
    this.sealed = state !== undefined;
    this.#state = state;
    this.#entriesAt = entriesAt;
  }

  static create(home: ChunkHome, path: string, header: ChunkHeader, mode: number | undefined): FileChunk {
    const start = encodeJournalStart(header);
    const chunk = new FileChunk(home, path, { header, state: undefined, entriesAt: start.length });
    try {
      fs.writeFileSync(chunk.#files.journal, start, { flag: 'wx', mode: mode ?? 0o644 });
      fs.writeFileSync(path, '', { flag: 'wx', mode: mode ?? 0o644 });
      if (mode !== undefined) for (const file of [chunk.#files.journal, path]) fs.chmodSync(file, mode);
    } catch (error) {
      removeFile(path);
      removeFile(chunk.#files.journal);
      throw error;
    }
    return chunk;
  }

  /** Reads only the journal, so that a large backlog does not slow a start. `prepare` checks the payload. */
  static recover(home: ChunkHome, path: string, journal: Journal, journalFd: number): FileChunk {
    const chunk = new FileChunk(home, path, journal);
    for (const entry of readEntries(journalFd, journal.entriesAt)) chunk.#count(entry);
    const end = chunk.#end;
    const journalIsWhole = fs.fstatSync(journalFd).size === journal.entriesAt + chunk.#entryCount * ENTRY_SIZE;
    chunk.sealed ||= !journalIsWhole || end !== chunk.storedSize || end !== sizeOf(path);
    chunk.#verified = false;
    // After a kill, what was written may still be in the kernel's cache alone.
    chunk.#unsynced = true;
    return chunk;
  }

  get durable(): boolean {
    return this.home.fsync;
  }

  get note(): OwnedNote | undefined {
    return this.#state?.note;
  }

  get #files(): ChunkFiles {
    return { payload: this.path, journal: this.path + JOURNAL_SUFFIX, entriesAt: this.#entriesAt };
  }

  append(bytes: Buffer, events: number, size?: number): void {
    const { length } = bytes;
    const entry = { offset: this.storedSize, length, size: size ?? length, events, crc: crc32(bytes) };
    const journalEnd = this.#entriesAt + this.#entryCount * ENTRY_SIZE;
    const { payload, journal } = this.#open();
    this.#unsynced = true;
    this.home.touched(this);
    try {
      writeAllSync(payload, bytes, entry.offset);
      writeAllSync(journal, encodeEntry(entry), journalEnd);
    } catch (error) {
      fs.ftruncateSync(payload, entry.offset);
      fs.ftruncateSync(journal, journalEnd);
      throw error;
    }
    this.#count(entry);
  }

  close(): void {
    const fds = this.#fds;
    this.#fds = undefined;
    if (fds) for (const fd of [fds.payload, fds.journal]) fs.closeSync(fd);
  }

  /** Resolves when all that was written before the call is on the disk. */
  async sync(): Promise<void> {
    if (!this.home.fsync || this.#removed) return;
    if (this.#unsynced) {
      this.#unsynced = false;
      const { payload, journal } = this.#files;
      this.#syncing = allEnded([syncFile(payload), syncFile(journal)]);
    }
    try {
      await this.#syncing;
    } catch (error) {
      // After a failed sync the kernel may have dropped the data, so it is read back before use.
      this.#unsynced = true;
      this.#verified = false;
      this.sealed = true;
      if (!this.#removed) throw error;
    }
  }

  async prepare(): Promise<Damage | undefined> {
    this.close();
    this.sealed = true;
    try {
      if (!this.#state) this.#writeState({});
      await allEnded([this.sync(), this.home.syncNames()]);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      this.#verified = false;
    }
    return this.#verified ? undefined : this.verify();
  }

  async *blocks(reuse: boolean): AsyncIterable<Block> {
    let read = 0;
    for await (const run of readRuns(this.#files, (entry) => this.#isWanted(entry), reuse)) {
      if (!run.entries.every((entry) => isIntact(entry, run))) break;
      const total = (key: 'size' | 'events'): number => run.entries.reduce((sum, entry) => sum + entry[key], 0);
      read += run.bytes.length;
      yield { bytes: run.bytes, size: total('size'), events: total('events') };
    }
    if (read === this.storedSize) return;
    this.#verified = false;
    throw new Error(`${this.path} is damaged; its intact appends are delivered on the next try`);
  }

  async saveNote(note: OwnedNote | undefined): Promise<void> {
    this.#writeState({ note });
    if (this.home.fsync) await syncFile(this.#files.journal);
  }

  async remove(): Promise<void> {
    this.#removed = true;
    this.close();
    // Without the mark, a kill between the two removals would look like a lost file.
    unlessMissing(() => this.#writeState({ done: true }));
    await fs.promises.rm(this.path, { force: true });
    removeFile(this.#files.journal);
  }

  /** Moves both files. The payload has its new name before it loses its old one, so no crash strands it. */
  moveTo(path: string): void {
    this.close();
    removeFile(path);
    fs.linkSync(this.path, path);
    fs.renameSync(this.#files.journal, path + JOURNAL_SUFFIX);
    this.#removed = true;
    removeFile(this.path);
  }

  #open(): { payload: number; journal: number } {
    if (this.#fds) return this.#fds;
    const payload = fs.openSync(this.path, 'r+');
    try {
      return (this.#fds = { payload, journal: fs.openSync(this.#files.journal, 'r+') });
    } catch (error) {
      fs.closeSync(payload);
      throw error;
    }
  }

  #count({ offset, length, size, events }: Entry): void {
    this.#end = offset + length;
    this.storedSize += length;
    this.size += size;
    this.eventCount += events;
    this.#entryCount++;
  }

  #isWanted(entry: Entry): boolean {
    return entry.offset + entry.length <= this.#end && !this.#damagedOffsets?.has(entry.offset);
  }

  #writeState(content: Omit<State, 'serial'>): void {
    const state = { serial: (this.#state?.serial ?? 0) + 1, ...content };
    const { bytes, position } = encodeState(state, this.#entriesAt);
    const fd = fs.openSync(this.#files.journal, 'r+');
    try {
      writeAllSync(fd, bytes, position);
    } finally {
      fs.closeSync(fd);
    }
    this.#unsynced ||= !this.#state;
    this.#state = state;
  }

  /** Reads the payload back, and from then on leaves out the appends that fail their checksums. */
  async verify(): Promise<Damage | undefined> {
    const intact = { storedSize: 0, size: 0, eventCount: 0 };
    const unproven: Range[] = [];
    const payloadSize = sizeOf(this.path) ?? 0;
    let end = 0;
    for await (const run of readRuns(this.#files, (entry) => this.#isWanted(entry), true)) {
      for (const entry of run.entries) {
        if (!isIntact(entry, run)) {
          (this.#damagedOffsets ??= new Set()).add(entry.offset);
          continue;
        }
        if (entry.offset > end) unproven.push([end, entry.offset]);
        end = entry.offset + entry.length;
        intact.storedSize += entry.length;
        intact.size += entry.size;
        intact.eventCount += entry.events;
      }
    }
    if (payloadSize > end) unproven.push([end, payloadSize]);
    const events = this.eventCount - intact.eventCount;
    const savedAs = unproven.length ? await this.home.setAside(this, unproven) : undefined;
    Object.assign(this, intact);
    this.#verified = true;
    if (!events && !unproven.length) return undefined;
    return { events, bytes: payloadSize - intact.storedSize, file: this.path, savedAs };
  }
}
