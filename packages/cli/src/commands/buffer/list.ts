import path from 'node:path';
import type { SavedChunk } from '@flt/buffer';
import type { ChunkKeys } from '@flt/core';
import { columns, plural, print } from '../common/terminal.js';
import { idOf } from './select.js';

/** What `list --json` prints. The journal of an unreadable chunk gives nothing. */
interface Summary extends Pick<SavedChunk, 'state' | 'file'> {
  readonly id: string;
  readonly events?: number;
  readonly bytes?: number;
  readonly compression?: string;
  readonly created?: string;
  readonly keys: Omit<ChunkKeys, 'time'> & { readonly time?: string };
}

export function summaryOf(saved: SavedChunk): Summary {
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

export function list(chunks: readonly SavedChunk[], folder: string): void {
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
