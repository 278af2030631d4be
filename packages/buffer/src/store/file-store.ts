import fs from 'node:fs';
import path from 'node:path';
import type { Logger } from '@flt/core';
import {
  allEnded,
  appendAll,
  codeOf,
  makeFolder,
  makeFolderSync,
  syncAncestors,
  syncFolder,
  withFile,
  type Permissions,
} from '../disk.js';
import { FileChunk, type ChunkHome, type Range } from './file-chunk.js';
import { tryLock, type Unlock } from './folder-lock.js';
import { payloadPath, type Layout } from './layout.js';
import { recoverChunks } from './recovery.js';
import { byAge, type ChunkHeader, type Store } from './stored-chunk.js';

export interface FileStoreOptions {
  readonly fsync: boolean;
  readonly permissions: Permissions;
  readonly log: Logger;
  /** Whether the output keeps events rather than formatted bytes. */
  readonly holdsEvents: boolean;
  /** Where damaged bytes go. Without it they are deleted. */
  readonly damageFolder: string | undefined;
}

/** Chunks that keep their two descriptors open between appends. */
const MAX_OPEN_CHUNKS = 16;
const PARALLEL_SYNCS = 4;

/** The chunks in one folder. */
export class FileStore implements Store, ChunkHome {
  readonly fsync: boolean;
  /** In the order of their last use. */
  readonly #open = new Set<FileChunk>();
  readonly #unsynced = new Set<FileChunk>();
  #folderIsNew = true;
  #namesChanged = true;
  #namesSyncing: Promise<unknown> | undefined;
  #unlock: Unlock | undefined;

  constructor(
    readonly layout: Layout,
    private readonly options: FileStoreOptions,
  ) {
    this.fsync = options.fsync;
  }

  async open(): Promise<FileChunk[]> {
    const { folder, prefix } = this.layout;
    try {
      await this.makeFolder();
      fs.accessSync(folder, fs.constants.W_OK);
    } catch (error) {
      throw new Error(`cannot write to the buffer folder ${folder} (${codeOf(error)})`, { cause: error });
    }
    const lock = await tryLock(folder, prefix);
    if ('holder' in lock)
      throw new Error(`the buffer folder ${folder} is in use by another flt, process ${lock.holder}`);
    this.#unlock = lock;
    const chunks = await recoverChunks(this, this.layout, {
      ...this.options,
      setAsideWhole: (payload) => this.#setAsideWhole(payload),
    });
    return chunks.sort(byAge);
  }

  async makeFolder(): Promise<void> {
    await makeFolder(this.layout.folder, this.options.permissions.folder);
    this.#folderIsNew = this.#namesChanged = true;
  }

  create(header: ChunkHeader): FileChunk {
    const { file, folder } = this.options.permissions;
    this.#namesChanged = true;
    try {
      return FileChunk.create(this, payloadPath(this.layout, header.id), header, file);
    } catch (error) {
      // If someone has removed the folder, the next try finds it there again.
      if (codeOf(error) === 'ENOENT') {
        makeFolderSync(this.layout.folder, folder);
        this.#folderIsNew = true;
      }
      throw error;
    }
  }

  touched(chunk: FileChunk): void {
    if (this.fsync) this.#unsynced.add(chunk);
    this.#open.delete(chunk);
    this.#open.add(chunk);
    if (this.#open.size <= MAX_OPEN_CHUNKS) return;
    const [oldest] = this.#open;
    oldest!.close();
    this.#open.delete(oldest!);
  }

  async sync(): Promise<void> {
    const chunks = [...this.#unsynced];
    this.#unsynced.clear();
    const work = async (): Promise<void> => {
      while (chunks.length) await chunks.pop()!.sync();
    };
    try {
      await allEnded([this.syncNames(), ...Array.from({ length: PARALLEL_SYNCS }, work)]);
    } finally {
      for (const chunk of chunks) this.#unsynced.add(chunk);
    }
  }

  async syncNames(): Promise<void> {
    if (!this.fsync) return;
    const { folder } = this.layout;
    if (this.#namesChanged) {
      this.#namesSyncing = allEnded([syncFolder(folder), this.#folderIsNew && syncAncestors(folder)]);
    }
    this.#namesChanged = false;
    try {
      const syncing = this.#namesSyncing;
      await syncing;
      if (syncing === this.#namesSyncing && !this.#namesChanged) this.#folderIsNew = false;
    } catch (error) {
      this.#namesChanged = true;
      throw error;
    }
  }

  close(): Promise<void> {
    for (const chunk of this.#open) chunk.close();
    this.#open.clear();
    this.#unlock?.();
    this.#unlock = undefined;
    return Promise.resolve();
  }

  async setAside(chunk: FileChunk, ranges: readonly Range[]): Promise<string | undefined> {
    try {
      const target = await this.#damagePath(chunk.path);
      if (!target) return undefined;
      await withFile(target, 'w', async (fd) => {
        fs.fchmodSync(fd, fs.statSync(chunk.path).mode);
        for (const [start, end] of ranges) {
          for await (const bytes of fs.createReadStream(chunk.path, { start, end: end - 1 })) {
            await appendAll(fd, bytes as Buffer);
          }
        }
      });
      return target;
    } catch (error) {
      // A full disk must not keep the intact appends from being delivered.
      this.options.log.error('the damaged part of a chunk could not be saved', { file: chunk.path, error });
      return undefined;
    }
  }

  async #setAsideWhole(payload: string): Promise<string | undefined> {
    const target = await this.#damagePath(payload);
    if (target) await fs.promises.rename(payload, target).catch(() => fs.promises.copyFile(payload, target));
    return target;
  }

  async #damagePath(payload: string): Promise<string | undefined> {
    const { damageFolder, permissions } = this.options;
    if (damageFolder === undefined) return undefined;
    await makeFolder(damageFolder, permissions.folder);
    return path.join(damageFolder, `${path.basename(payload)}.damaged`);
  }
}
