// Finds where rotation has put a file's earlier content. All of it is a best effort: what cannot be opened is not found.
import fs from 'node:fs';
import path from 'node:path';
import { Mark } from './mark.js';
import { attempt, OpenFile, statOf } from './open-file.js';

const COMPRESSED = /\.(gz|bz2|xz|zst|lz4|lzo|zip|Z)$/;
/** How long before a mark was last seen in a file its copy may have been finished. It allows for a server's clock too. */
const COPY_MILLISECONDS = 60_000;
const NUMBERED = /^(.*)\.(\d{1,3})$/s;

interface Sibling {
  readonly path: string;
  readonly stats: fs.BigIntStats;
}

/** The files beside app.log that are named like app.log.1, app.log-20240305 or app.2024-03-05.log, newest first. */
function siblingsOf(realPath: string): Sibling[] {
  const { dir, base, name, ext } = path.parse(realPath);
  const isRotated = (other: string): boolean =>
    other.startsWith(base)
      ? other !== base && !COMPRESSED.test(other)
      : other.startsWith(name) && other.endsWith(ext) && /^[._-]\d/.test(other.slice(name.length));
  return (attempt(() => fs.readdirSync(dir)) ?? [])
    .filter(isRotated)
    .map((other) => ({ path: path.join(dir, other), stats: attempt(() => statOf(path.join(dir, other))) }))
    .filter((sibling): sibling is Sibling => sibling.stats?.isFile() === true)
    .sort((a, b) => Number(b.stats.mtimeNs - a.stats.mtimeNs));
}

function openFirst(paths: readonly string[], fits: (file: OpenFile) => boolean): OpenFile | undefined {
  for (const candidate of paths) {
    const file = attempt(() => new OpenFile(candidate));
    if (file && attempt(() => fits(file))) return file;
    file?.close();
  }
  return undefined;
}

/** Rotation may shift the names during a search, so one that fails is made once more. */
function search(
  realPath: string,
  choose: (all: Sibling[]) => Sibling[],
  fits: (file: OpenFile) => boolean,
): OpenFile | undefined {
  const candidates = (): string[] => choose(siblingsOf(realPath)).map((sibling) => sibling.path);
  return openFirst(candidates(), fits) ?? openFirst(candidates(), fits);
}

/** The file with this inode, under its own name or a rotated one. */
export function findByInode(filePath: string, inode: bigint): OpenFile | undefined {
  const realPath = attempt(() => fs.realpathSync.native(filePath)) ?? filePath;
  const hasInode = (file: OpenFile): boolean => file.ino === inode;
  return (
    openFirst([realPath], hasInode) ??
    search(realPath, (all) => all.filter(({ stats }) => stats.ino === inode), hasInode)
  );
}

/** The copy that was made of a file before it was truncated. */
export function findCopy(realPath: string, mark: Mark): OpenFile | undefined {
  // A log that repeats itself may have the mark in an old copy too.
  const since = mark.seenAt - COPY_MILLISECONDS;
  const isRecent = ({ stats }: Sibling): boolean => Number(stats.mtimeMs) >= since;
  return search(
    realPath,
    (all) => all.filter(isRecent),
    (file) => mark.isIn(file),
  );
}

/** The same for a file that was truncated while nothing watched it: the first copy made after `since` that fits. */
export function findCopySince(
  realPath: string,
  since: number,
  fits: (file: OpenFile) => boolean,
): OpenFile | undefined {
  const isCopy = ({ path: other, stats }: Sibling): boolean =>
    /^[._-]\d[\d._-]*$/.test(other.slice(realPath.length)) && Number(stats.mtimeMs) >= Math.floor(since);
  return search(realPath, (all) => all.filter(isCopy).slice(-1), fits);
}

/** Given app.log.3, opens app.log.2 and app.log.1: what app.log has held since. */
export function findLaterGenerations(rotated: OpenFile): OpenFile[] {
  const [, livePath, number] = NUMBERED.exec(rotated.realPath) ?? [];
  if (livePath === undefined) return [];
  const changedAt = (file: OpenFile): bigint => statOf(file.realPath)?.mtimeNs ?? 0n;
  const generations: OpenFile[] = [];
  for (let generation = Number(number) - 1; generation >= 0; generation--) {
    const isLater = (file: OpenFile): boolean => changedAt(file) >= changedAt(rotated) && !isCopyOf(file, livePath);
    const file = openFirst([`${livePath}.${generation}`], isLater);
    if (file) generations.push(file);
  }
  return generations;
}

/** True between logrotate's copy and its truncation. */
function isCopyOf(file: OpenFile, livePath: string): boolean {
  const head = new Mark();
  head.takeFrom(file, 0);
  const live = openFirst([livePath], (candidate) => head.isIn(candidate));
  live?.close();
  return live !== undefined;
}
