import fs from 'node:fs';
import path from 'node:path';
import { listSavedChunks, retrySavedChunk, type SavedChunk } from '@flt/buffer';
import { messageOf, type ChunkKeys } from '@flt/core';
import { UsageError } from '../../command.js';
import { defineCommand } from '../common/arguments.js';
import { columns, noSuch, plural, print, printJson, remark } from '../common/terminal.js';
import { contentOf } from './cat.js';

const help = `Usage: flt buffer list|cat|retry FOLDER [ID...]

Works on the chunks in a buffer's or backup folder and below it, oldest first. The collector may be running.

  list    shows their state, size and keys; with --json, each as a line of JSON
  cat     prints what they hold, decompressed: an output's formatted bytes, or events as lines of JSON
  retry   hands those in a backup folder back to their output. It picks them up within five seconds,
          at SIGUSR1 or at its next start
  ID      a chunk's id, or enough of its start (default: all chunks)
`;

const idOf = ({ file, chunk }: SavedChunk): string => chunk?.id ?? /c([\da-f]{32})/.exec(path.basename(file))![1]!;

function select(folder: string, ids: readonly string[]): SavedChunk[] {
  const found = fs.statSync(folder, { throwIfNoEntry: false });
  if (!found) throw new Error(`there is no folder ${folder}`);
  if (!found.isDirectory()) throw new Error(`${folder} is a file. Give its folder, and then the chunk's id.`);
  // A chunk that was delivered during the listing looks like one without a journal.
  const all = listSavedChunks(folder).filter(({ chunk, file }) => chunk ?? fs.existsSync(file));
  for (const id of ids) {
    const { size } = new Set(all.map(idOf).filter((other) => other.startsWith(id)));
    if (!size || !id) throw new Error(`there is no chunk ${id} in ${folder}`);
    if (size > 1) throw new Error(`${size} chunks have an id that begins with ${id}. Give more of it.`);
  }
  return ids.length ? all.filter((saved) => ids.some((id) => idOf(saved).startsWith(id))) : all;
}

/** What `list --json` prints. The journal of an unreadable chunk gives nothing. */
interface Summary extends Pick<SavedChunk, 'state' | 'file'> {
  readonly id: string;
  readonly events?: number;
  readonly bytes?: number;
  readonly compression?: string;
  readonly created?: string;
  readonly keys: Omit<ChunkKeys, 'time'> & { readonly time?: string };
}

function summaryOf(saved: SavedChunk): Summary {
  const { state, file, chunk } = saved;
  const { tag, time, fields } = chunk?.keys ?? {};
  return {
    id: idOf(saved),
    state,
    events: chunk?.eventCount,
    bytes: chunk?.size,
    compression: chunk?.compression,
    created: chunk?.createdAt.toISOString(),
    keys: { tag, time: time === undefined ? undefined : new Date(time * 1000).toISOString(), fields },
    file,
  };
}

function list(chunks: readonly SavedChunk[], folder: string): void {
  const summaries = chunks.map(summaryOf);
  const rows = summaries.map(({ id, state, events, bytes, created, keys: { tag, time, fields }, file }) => {
    const keys = [...Object.entries({ tag, time }), ...Object.entries(fields ?? {})];
    const shownKeys = keys.flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`])).join(' ');
    const below = path.relative(folder, path.dirname(file)) || '.';
    return [id, state, String(events ?? '?'), String(bytes ?? '?'), created ?? '?', below, shownKeys];
  });
  const events = summaries.reduce((sum, summary) => sum + (summary.events ?? 0), 0);
  if (rows.length) print(columns([['ID', 'STATE', 'EVENTS', 'BYTES', 'CREATED', 'FOLDER', 'KEYS'], ...rows]));
  print([`${plural(rows.length, 'chunk')}, ${plural(events, 'event')}`]);
}

async function cat(chunks: readonly SavedChunk[]): Promise<number> {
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

function retry(chunks: readonly SavedChunk[], folder: string, areNamed: boolean): number {
  const counts = { moved: 0, waiting: 0, failed: 0 };
  for (const saved of chunks) {
    try {
      if (saved.state === 'retry') counts.waiting++;
      else if (saved.state === 'backup') {
        retrySavedChunk(saved);
        counts.moved++;
      } else if (!saved.chunk) throw new Error(`its state is "${saved.state}"`);
      else if (areNamed) throw new Error('it is still in its buffer, and not in a backup folder');
    } catch (error) {
      remark(`cannot hand back ${idOf(saved)}: ${messageOf(error)}`);
      counts.failed++;
    }
  }
  if (counts.moved) print([`Handed back ${plural(counts.moved, 'chunk')}.`]);
  if (counts.waiting) print([`Handed back earlier and not yet delivered: ${plural(counts.waiting, 'chunk')}.`]);
  if (counts.moved || counts.waiting) {
    print(['The collector picks them up within five seconds, at SIGUSR1 or at its next start.']);
  } else if (!counts.failed) throw new Error(`there is no chunk in a backup folder in ${folder}`);
  return counts.failed ? 1 : 0;
}

const ACTIONS = ['list', 'cat', 'retry'];

export default defineCommand(
  { help, options: { json: { type: 'boolean' } }, operands: [2, Infinity] },
  ([action = '', folder = '', ...ids], { json }) => {
    if (!ACTIONS.includes(action)) throw new UsageError(noSuch('command buffer', action, ACTIONS));
    if (json && action !== 'list') throw new UsageError('--json goes only with "flt buffer list"');
    const chunks = select(folder, ids);
    if (action === 'retry') return retry(chunks, folder, ids.length > 0);
    if (action === 'cat') {
      if (!chunks.length) remark(`there is no chunk in ${folder}`);
      return cat(chunks);
    }
    if (json) for (const saved of chunks) printJson(summaryOf(saved));
    else list(chunks, folder);
    return 0;
  },
);
