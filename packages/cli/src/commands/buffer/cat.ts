import { StringDecoder } from 'node:string_decoder';
import { isPermanentError, type Chunk } from '@flt/core';
import { stringifyJson } from '@flt/formats';
import { escapeControls } from '../common/terminal.js';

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
export async function* contentOf(chunk: Chunk): AsyncGenerator<string | Buffer> {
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
