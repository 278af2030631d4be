import fs from 'node:fs';
import path from 'node:path';
import { listSavedChunks, type SavedChunk } from '@flt/buffer';

export const idOf = ({ file, chunk }: SavedChunk): string =>
  chunk?.id ?? /c([\da-f]{32})/.exec(path.basename(file))![1]!;

/** The chunks with these ids or starts of ids, or all of them. */
export function select(folder: string, ids: readonly string[]): SavedChunk[] {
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
