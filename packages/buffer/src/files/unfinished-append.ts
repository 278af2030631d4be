// What a crash in the middle of an append leaves behind, and how it is finished or undone.
import fs from 'node:fs';
import path from 'node:path';
import { namesIn, readAt, syncData, syncFolder, unlessMissing, withFile } from '../disk.js';

/** Where an append was about to begin. It is a type, not an interface, so that it can be a chunk's note. */
export type Intent = { readonly file: string; readonly inode: string; readonly offset: number };

export const inodeOf = (file: string): string | undefined =>
  unlessMissing(() => String(fs.statSync(file, { bigint: true }).ino));

/** The file may have been rotated since. */
export function findFile({ file, inode }: Intent): string | undefined {
  if (inodeOf(file) === inode) return file;
  const folder = path.dirname(file);
  return namesIn(folder)
    .map((name) => path.join(folder, name))
    .find((candidate) => inodeOf(candidate) === inode);
}

/**
 * True if the file holds all the blocks where the intent says. If it ends in a part of them, that part is removed.
 * Anything else there is someone else's, and stays.
 */
export async function finishOrUndo(intent: Intent, blocks: AsyncIterable<Buffer>): Promise<boolean> {
  const file = findFile(intent);
  if (!file) return false;
  return withFile(file, 'r+', async (fd) => {
    let position = intent.offset;
    let complete = true;
    for await (const block of blocks) {
      const found = await readAt(fd, Buffer.allocUnsafe(block.length), position);
      position += block.length;
      if (found.equals(block)) continue;
      // A power cut can leave zeros where the file had grown and its data had not yet arrived.
      if (found.some((byte, index) => byte !== 0 && byte !== block[index])) return false;
      complete = false;
    }
    const { size } = fs.fstatSync(fd);
    if (!complete && size > intent.offset && size <= position) fs.ftruncateSync(fd, intent.offset);
    await syncData(fd);
    if (complete) await syncFolder(path.dirname(file));
    return complete;
  });
}
