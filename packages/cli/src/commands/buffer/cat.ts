import fs from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import type { SavedChunk } from '@flt/buffer';
import { isPermanentError, messageOf, type Chunk } from '@flt/core';
import { stringifyJson } from '@flt/formats';
import { escapeControls, plural, remark } from '../common/terminal.js';

const WRITE_LENGTH = 2 ** 16;

async function* eventLines(chunk: Chunk): AsyncGenerator<string> {
  let text = '';
  try {
    for await (const [tag, time, record] of chunk.events()) {
      text += `${escapeControls(stringifyJson({ time: String(time), tag, record }))}\n`;
      if (text.length < WRITE_LENGTH) continue;
      yield text;
      text = '';
    }
  } finally {
    // The collector may remove a chunk while it is read.
    if (text) yield text;
  }
}

/** A pipe or a file gets the exact bytes. A terminal gets no control characters but tabs and newlines. */
async function* formattedBytes(chunk: Chunk): AsyncGenerator<string | Buffer> {
  const decoder = process.stdout.isTTY ? new StringDecoder() : undefined;
  for await (const block of chunk.stream()) {
    yield decoder ? decoder.write(block).replace(/[^\t\n]+/g, escapeControls) : block;
  }
  if (decoder) yield decoder.end();
}

/** A chunk's events as lines of JSON or, if its output formatted them, those bytes. */
async function* contentOf(chunk: Chunk): AsyncGenerator<string | Buffer> {
  let holdsEvents = false;
  try {
    for await (const text of eventLines(chunk)) {
      holdsEvents = true;
      yield text;
    }
  } catch (error) {
    if (holdsEvents || !isPermanentError(error)) throw error;
    yield* formattedBytes(chunk);
  }
}

/** Prints the chunks, and resolves with the exit status. */
export async function cat(chunks: readonly SavedChunk[]): Promise<number> {
  let status = 0;
  for (const { file, state, chunk, skipDamage } of chunks) {
    try {
      if (!chunk || !skipDamage)
        throw new Error(`its journal is ${state === 'unreadable' ? 'damaged' : 'of an unknown version'}`);
      const { events, unlistedBytes } = await skipDamage();
      for await (const piece of contentOf(chunk)) {
        const failure = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
          process.stdout.write(piece, done),
        );
        if (!failure) continue;
        if (failure.code === 'EPIPE') return status;
        remark(`cannot write: ${failure.message}`);
        return 1;
      }
      if (events) throw new Error(`left out ${plural(events, 'event')} whose bytes are damaged`);
      if (unlistedBytes) throw new Error(`left out ${plural(unlistedBytes, 'byte')} that its journal does not list`);
    } catch (error) {
      remark(fs.existsSync(file) ? `cannot print all of ${file}: ${messageOf(error)}` : `${file} has gone meanwhile`);
      status = 1;
    }
  }
  return status;
}
