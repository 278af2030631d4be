import fs from 'node:fs';
import path from 'node:path';
import { messageOf, type Logger } from '@flt/core';
import { namesIn, removeFile, sizeOf, unlessMissing } from '../disk.js';
import { FileChunk, type ChunkHome } from './file-chunk.js';
import { adoptFluentdChunk } from './fluentd-chunks.js';
import { readJournal } from './journal.js';
import { JOURNAL_SUFFIX, payloadPath, type Layout } from './layout.js';

export interface RecoveryOptions {
  readonly log: Logger;
  readonly holdsEvents: boolean;
  /** Moves a payload that nothing proves out of the way, and returns where to. */
  setAsideWhole(payload: string): Promise<string | undefined>;
}

export type Found = FileChunk | { unknownVersion: number } | 'delivered' | 'unproven';

/** Looks at one chunk's files and changes nothing. */
export function inspectChunk(home: ChunkHome, payload: string): Found {
  const fd = unlessMissing(() => fs.openSync(payload + JOURNAL_SUFFIX, 'r'));
  if (fd === undefined) return 'unproven';
  try {
    const journal = readJournal(fd);
    if (!journal || 'unknownVersion' in journal) return journal ?? 'unproven';
    return journal.state?.done ? 'delivered' : FileChunk.recover(home, payload, journal, fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** The chunks in a folder, by the letter before their ids: `c` for flt's, `b` and `q` for Fluentd's. */
export function findChunks({ folder, prefix, suffix }: Layout, letters: string): { letter: string; id: string }[] {
  const stems = namesIn(folder)
    .map((name) => (name.endsWith(suffix + JOURNAL_SUFFIX) ? name.slice(0, -JOURNAL_SUFFIX.length) : name))
    .filter((name) => name.startsWith(prefix) && name.endsWith(suffix))
    .map((name) => name.slice(prefix.length, name.length - suffix.length))
    .filter((stem) => /^.[\da-f]{32}$/.test(stem) && letters.includes(stem[0]!));
  return [...new Set(stems)].map((stem) => ({ letter: stem[0]!, id: stem.slice(1) }));
}

/** Finds the chunks of an earlier run. No file, however damaged, keeps the others from being found. */
export async function recoverChunks(home: ChunkHome, layout: Layout, options: RecoveryOptions): Promise<FileChunk[]> {
  const { log, holdsEvents } = options;
  for (const { letter, id } of findChunks(layout, 'bq')) {
    const payload = path.join(layout.folder, `${layout.prefix}${letter}${id}${layout.suffix}`);
    try {
      await adoptFluentdChunk({ payload, id, queued: letter === 'q', holdsEvents }, payloadPath(layout, id));
      log.info('took over a chunk that Fluentd left', { file: payload });
    } catch (error) {
      log.error(`a chunk that Fluentd left stays as it is: ${messageOf(error)}`, { file: payload });
    }
  }

  for (const name of namesIn(layout.folder).filter((one) => /^fsb\..*\.[bq][\da-f]{32}\.buf$/.test(one))) {
    const file = path.join(layout.folder, name);
    log.error("a chunk of Fluentd's file_single buffer stays as it is: let Fluentd flush it", { file });
  }

  const chunks: FileChunk[] = [];
  for (const { id } of findChunks(layout, 'c')) {
    const file = payloadPath(layout, id);
    try {
      const found = inspectChunk(home, file);
      if (found instanceof FileChunk) chunks.push(found);
      else if (typeof found === 'object') {
        log.error(`a chunk has the unknown format version ${found.unknownVersion} and is left untouched`, { file });
      } else {
        if (found === 'unproven' && sizeOf(file)) {
          const savedAs = await options.setAsideWhole(file);
          log.error("a chunk's journal is missing or damaged, so its payload is set aside", {
            file,
            saved_as: savedAs,
          });
        }
        removeFile(file);
        removeFile(file + JOURNAL_SUFFIX);
      }
    } catch (error) {
      log.error('a chunk cannot be read and stays as it is', { file, error });
    }
  }
  return chunks;
}
