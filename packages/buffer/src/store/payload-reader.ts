import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { readAt, unlessMissing } from '../disk.js';
import { readEntries, type Entry } from './journal.js';

const READ_SIZE = 2 ** 20;

/** Appends that follow one another in the payload, and what the payload has there. */
export interface Run {
  readonly entries: readonly Entry[];
  readonly bytes: Buffer;
}

export interface ChunkFiles {
  readonly payload: string;
  readonly journal: string;
  readonly entriesAt: number;
}

/** One buffer is kept between reads, because the garbage collector frees large ones late. */
let spare: Buffer | undefined;

export function isIntact(entry: Entry, { entries, bytes }: Run): boolean {
  const start = entry.offset - entries[0]!.offset;
  return start + entry.length <= bytes.length && crc32(bytes.subarray(start, start + entry.length)) === entry.crc;
}

function* groupIntoRuns(entries: Iterable<Entry>, wanted: (entry: Entry) => boolean): Generator<Entry[]> {
  let run: Entry[] = [];
  for (const entry of entries) {
    if (!wanted(entry)) continue;
    const last = run.at(-1);
    if (
      last &&
      (last.offset + last.length !== entry.offset || entry.offset + entry.length - run[0]!.offset > READ_SIZE)
    ) {
      yield run;
      run = [];
    }
    run.push(entry);
  }
  if (run.length) yield run;
}

/** Reads what the journal lists, about a megabyte at a time. A missing file reads as an empty one. */
export async function* readRuns(
  files: ChunkFiles,
  wanted: (entry: Entry) => boolean,
  reuse: boolean,
): AsyncGenerator<Run> {
  const journal = unlessMissing(() => fs.openSync(files.journal, 'r'));
  if (journal === undefined) return;
  const shared = reuse ? (spare ?? Buffer.allocUnsafeSlow(READ_SIZE)) : undefined;
  if (reuse) spare = undefined;
  let payload: number | undefined;
  try {
    payload = unlessMissing(() => fs.openSync(files.payload, 'r'));
    for (const entries of groupIntoRuns(readEntries(journal, files.entriesAt), wanted)) {
      const { offset } = entries[0]!;
      const length = entries.at(-1)!.offset + entries.at(-1)!.length - offset;
      const into = shared && length <= READ_SIZE ? shared.subarray(0, length) : Buffer.allocUnsafe(length);
      yield { entries, bytes: payload === undefined ? into.subarray(0, 0) : await readAt(payload, into, offset) };
    }
  } finally {
    spare ??= shared;
    fs.closeSync(journal);
    if (payload !== undefined) fs.closeSync(payload);
  }
}
