// Looks at the chunks in a folder from outside a running buffer, for `flt buffer`.
import fs from 'node:fs';
import path from 'node:path';
import type { Chunk } from '@flt/core';
import { ChunkView } from './chunk-view.js';
import { sizeOf } from './disk.js';
import { FileChunk, type ChunkHome } from './store/file-chunk.js';
import { isBackupFolder, JOURNAL_SUFFIX, RETRY_FOLDER } from './store/layout.js';
import { inspectChunk } from './store/recovery.js';

export interface SavedChunk {
  /** The payload. */
  readonly file: string;
  readonly state: 'open' | 'queued' | 'backup' | 'retry' | 'unreadable' | 'unknown version';
  /** Absent where the journal cannot be read. */
  readonly chunk?: Chunk;
  /**
   * Makes `chunk` give its intact appends alone, and changes no file. It resolves with what is left out: the events
   * of damaged appends, and the bytes that the journal does not list.
   */
  readonly skipDamage?: () => Promise<{ events: number; unlistedBytes: number }>;
}

const READ_ONLY: ChunkHome = {
  fsync: false,
  touched() {},
  syncNames: () => Promise.resolve(),
  setAside: () => Promise.resolve(undefined),
};

function stateOf(file: string, sealed: boolean): SavedChunk['state'] {
  const folder = path.dirname(path.resolve(file));
  if (path.basename(folder) === RETRY_FOLDER && isBackupFolder(path.dirname(folder))) return 'retry';
  if (isBackupFolder(folder)) return 'backup';
  return sealed ? 'queued' : 'open';
}

async function skipDamage(chunk: FileChunk): Promise<{ events: number; unlistedBytes: number }> {
  const size = sizeOf(chunk.path) ?? 0;
  const events = (await chunk.verify())?.events ?? 0;
  // A running collector may have appended since the listing, so the journal is read again.
  const now = inspectChunk(READ_ONLY, chunk.path);
  return { events, unlistedBytes: now instanceof FileChunk ? Math.max(0, size - now.storedSize) : 0 };
}

/** The chunks in a folder and below it, oldest first. It changes nothing. */
export function listSavedChunks(folder: string): SavedChunk[] {
  return fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /c[\da-f]{32}/.test(path.basename(name)) && name.endsWith(JOURNAL_SUFFIX))
    .map((name) => path.join(folder, name.slice(0, -JOURNAL_SUFFIX.length)))
    .flatMap((file): SavedChunk[] => {
      const found = inspectChunk(READ_ONLY, file);
      if (found === 'delivered') return [];
      if (!(found instanceof FileChunk))
        return [{ file, state: found === 'unproven' ? 'unreadable' : 'unknown version' }];
      const chunk = new ChunkView(found, 'primary');
      return [{ file, state: stateOf(file, found.sealed), chunk, skipDamage: () => skipDamage(found) }];
    })
    .sort((a, b) => Number(a.chunk?.createdAt ?? 0) - Number(b.chunk?.createdAt ?? 0) || (a.file < b.file ? -1 : 1));
}

/** Hands a chunk in a backup folder back to its output, which picks it up within seconds or at its next start. */
export function retrySavedChunk({ file }: SavedChunk): void {
  const found = inspectChunk(READ_ONLY, file);
  if (!(found instanceof FileChunk)) throw new Error(`${file} cannot be read`);
  const folder = path.join(path.dirname(file), RETRY_FOLDER);
  if (fs.mkdirSync(folder, { recursive: true })) {
    // The collector may run as another user than this command does.
    const { uid, gid, mode } = fs.statSync(path.dirname(file));
    fs.chmodSync(folder, mode);
    if (process.getuid?.() === 0) fs.chownSync(folder, uid, gid);
  }
  found.moveTo(path.join(folder, path.basename(file)));
}
