import path from 'node:path';
import { removeFile } from '../disk.js';
import { FileChunk } from './file-chunk.js';
import { FileStore, type FileStoreOptions } from './file-store.js';
import { JOURNAL_SUFFIX, makePrivateTempFolder, payloadPath, privateTempFolder, RETRY_FOLDER } from './layout.js';
import type { Layout } from './layout.js';
import { findChunks, inspectChunk } from './recovery.js';
import { byAge, type StoredChunk } from './stored-chunk.js';

/** The folder for chunks that could not be delivered. They lie there in the format of a file buffer. */
export class Backup {
  readonly #saved: FileStore;
  readonly #returned: FileStore;
  #known = new Set<string>();

  constructor(layout: Layout, options: FileStoreOptions) {
    this.#saved = new FileStore(layout, options);
    this.#returned = new FileStore({ ...layout, folder: path.join(layout.folder, RETRY_FOLDER) }, options);
  }

  get folder(): string {
    return this.#saved.layout.folder;
  }

  /** Afterwards the chunk is gone from where it was. */
  async save(chunk: StoredChunk): Promise<void> {
    if (this.folder.startsWith(privateTempFolder())) makePrivateTempFolder();
    await this.#saved.makeFolder();
    const target = payloadPath(this.#saved.layout, chunk.header.id);
    this.#known.delete(chunk.header.id);
    if (chunk instanceof FileChunk && tryMove(chunk, target)) return this.#saved.syncNames();
    for (const stale of [target, target + JOURNAL_SUFFIX]) removeFile(stale);
    const copy = this.#saved.create(chunk.header);
    try {
      for await (const { bytes, events, size } of chunk.blocks(true)) copy.append(bytes, events, size);
      await copy.saveNote(chunk.note);
      await this.#saved.sync();
    } catch (error) {
      await copy.remove();
      throw error;
    } finally {
      await this.#saved.close();
    }
    await chunk.remove();
  }

  /** The chunks that `flt buffer retry` has handed back since the last call. */
  takeReturned(): StoredChunk[] {
    const { layout } = this.#returned;
    const known = this.#known;
    const ids = findChunks(layout, 'c').map(({ id }) => id);
    if (ids.length && this.folder.startsWith(privateTempFolder())) makePrivateTempFolder();
    const chunks = ids
      .filter((id) => !known.has(id))
      .map((id) => inspectChunk(this.#returned, payloadPath(layout, id)))
      .filter((found) => found instanceof FileChunk);
    this.#known = new Set([...ids.filter((id) => known.has(id)), ...chunks.map(({ header }) => header.id)]);
    return chunks.sort(byAge);
  }
}

/** A move needs no free space, but works only within one file system. */
function tryMove(chunk: FileChunk, target: string): boolean {
  try {
    chunk.moveTo(target);
    return true;
  } catch {
    return false;
  }
}
