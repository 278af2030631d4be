import type { Host } from '@flt/core';
import type { Settings } from './settings.js';
import { Backup } from './store/backup.js';
import { FileStore, type FileStoreOptions } from './store/file-store.js';
import type { Locations } from './store/layout.js';
import { MemoryStore } from './store/memory-store.js';
import { findChunks } from './store/recovery.js';
import type { Store, StoredChunk } from './store/stored-chunk.js';

/** All the places where one buffer has chunks. Making it touches nothing. */
export class Storage {
  /** Where new chunks go. */
  readonly store: Store;
  readonly backup: Backup;
  readonly #options: FileStoreOptions;
  readonly #adopted: Store[] = [];

  constructor(
    private readonly host: Host,
    settings: Settings,
    readonly locations: Locations,
    holdsEvents: boolean,
  ) {
    this.#options = {
      fsync: settings.fsync,
      permissions: { file: settings.file_permission, folder: settings.dir_permission },
      log: host.log,
      holdsEvents,
      damageFolder: settings.disable_chunk_backup ? undefined : locations.backup.folder,
    };
    this.store = locations.own ? new FileStore(locations.own, this.#options) : new MemoryStore();
    this.backup = new Backup(locations.backup, this.#options);
  }

  /** The chunks in folders of workers that no longer run. They are delivered from where they lie. */
  async openAbandoned(): Promise<StoredChunk[]> {
    const found: StoredChunk[][] = [];
    for (const layout of this.locations.abandoned().filter((place) => findChunks(place, 'bqc').length)) {
      const store = new FileStore(layout, this.#options);
      this.#adopted.push(store);
      found.push(await store.open());
      this.host.log.info('taking over the chunks of a worker that no longer runs', { folder: layout.folder });
    }
    return found.flat();
  }

  /** The backup folder is shared, so only the first worker looks. */
  takeReturned(): StoredChunk[] {
    const { id, group } = this.host.worker;
    return id === group[0] ? this.backup.takeReturned() : [];
  }

  async close(): Promise<void> {
    for (const store of [this.store, ...this.#adopted]) await store.close();
  }
}
