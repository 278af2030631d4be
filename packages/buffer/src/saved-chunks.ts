// Looks at the chunks in a folder from outside a running buffer, for `flt buffer`.
import fs from 'node:fs';
import path from 'node:path';
import type { Chunk } from '@flt/core';
import { ChunkView } from './chunk-view.js';
import { FileChunk, type ChunkHome } from './store/file-chunk.js';
import { isBackupFolder, JOURNAL_SUFFIX, RETRY_FOLDER } from './store/layout.js';
import { inspectChunk } from './store/recovery.js';

export interface SavedChunk {
  /** The payload. */
  readonly file: string;
  readonly state: 'open' | 'queued' | 'backup' | 'retry' | 'unreadable' | 'unknown version';
  /** Absent where the journal cannot be read. */
  readonly chunk?: Chunk;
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
      return [{ file, state: stateOf(file, found.sealed), chunk: new ChunkView(found, 'primary') }];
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
