import type { BigIntStats } from 'node:fs';
import { count, Follower, type Context } from './follower.js';
import { isSameFile, OpenFile, type Identity } from './open-file.js';
import type { Position } from './position-file.js';
import { RestingPositions } from './resting-positions.js';
import { findCopy, findCopySince, findLaterGenerations } from './rotated-files.js';

/** The open files: which one each path means now, and the rotated ones that are still being read. */
export class Followers {
  readonly resting: RestingPositions;
  /** Those whose path no longer leads to them, oldest first, with the time when that was noticed. */
  readonly retired = new Map<Follower, number>();
  /** The newest follower of each path. It may be retired. */
  readonly #latest = new Map<string, Follower>();
  readonly #byKey = new Map<string, Follower>();
  readonly #keys = new Map<Follower, string>();
  readonly #changedAt = new WeakMap<Follower, bigint>();

  /** `onVacant` is told of a path whose follower has gone off with its old content. */
  constructor(
    private readonly context: Context,
    private readonly onVacant: (path: string) => void,
  ) {
    this.resting = new RestingPositions(context.config.follow_inodes);
  }

  all(): Follower[] {
    return [...this.#keys.keys()];
  }

  at(path: string): Follower | undefined {
    const follower = this.#latest.get(path);
    return follower && !this.retired.has(follower) ? follower : undefined;
  }

  /** Files with the same key are read once. */
  keyOf(path: string, { dev, ino }: Identity): string {
    return this.context.config.follow_inodes ? `${dev}:${ino}` : `${dev}:${ino}:${path}`;
  }

  /** Acts on what is at a path now. Returns its follower if that is a new one. */
  update(path: string, stats: BigIntStats | undefined, startAt: 'head' | 'end'): Follower | undefined {
    const follower = this.at(path);
    if (follower && stats && isSameFile(follower.cursor.identity, stats) && !follower.cursor.isLost) {
      if (this.#changedAt.get(follower) === stats.mtimeNs && follower.cursor.offset === Number(stats.size)) return;
      this.#changedAt.set(follower, stats.mtimeNs);
      follower.probe();
      return void follower.wake();
    }
    if (follower) this.#rotate(follower, stats ? 'replaced' : 'moved or deleted');
    if (!stats) return undefined;
    const holder = this.#holderOf(path, stats);
    if (!holder) return this.#open(path, startAt);
    if (holder !== this.#latest.get(path)) return undefined;
    // The file is back at its path.
    this.retired.delete(holder);
    holder.wake();
    return holder;
  }

  retire(follower: Follower): void {
    this.retired.set(follower, performance.now());
    follower.wake();
  }

  /** Reads the rest of a file that no followed path leads to. */
  finishOff(file: OpenFile, position: Position): void {
    if (position.inode !== file.ino) this.#setInode(position, file.ino);
    this.retire(this.#follow(position.path, file, position));
  }

  /** Reads the files that `path` has been since it was `rotated`, where it was rotated again unseen. */
  finishLaterGenerations(path: string, rotated: OpenFile): void {
    for (const file of findLaterGenerations(rotated)) {
      if (this.#holderOf(path, file) || this.resting.find(path, file.ino)) file.close();
      else this.finishOff(file, this.context.positions.add(path, file.ino, 0));
    }
  }

  /** With `keepPosition`, the file can be opened again where it was left. */
  close(follower: Follower, keepPosition: boolean): void {
    const { path, position, cursor } = follower;
    this.#unregister(follower);
    this.retired.delete(follower);
    if (this.#latest.get(path) === follower) this.#latest.delete(path);
    follower.close();
    if (!keepPosition) return this.context.positions.remove(position);
    position.mark = cursor.mark;
    this.resting.add(position);
  }

  #holderOf(path: string, identity: Identity): Follower | undefined {
    const holder = this.#byKey.get(this.keyOf(path, identity));
    return holder?.cursor.isLost ? undefined : holder;
  }

  #open(path: string, startAt: 'head' | 'end'): Follower | undefined {
    const file = new OpenFile(path);
    let position: Position | undefined;
    try {
      // The path may have come to mean another file since it was looked at.
      if (this.#holderOf(path, file)) return void file.close();
      const { host, layout, positions } = this.context;
      const saved = this.resting.find(path, file.ino);
      position = saved
        ? this.#resume(path, file, saved)
        : positions.add(path, file.ino, startAt === 'end' ? layout.lastBoundary(file) : 0);
      host.log.info(`following tail of ${path}`, position.offset > 0 ? { from_byte: position.offset } : undefined);
      return this.#follow(path, file, position);
    } catch (error) {
      file.close();
      if (position) this.resting.add(position);
      throw error;
    }
  }

  #resume(path: string, file: OpenFile, saved: Position): Position {
    const { host, layout, positions } = this.context;
    const fits = (candidate: OpenFile): boolean =>
      saved.mark?.isIn(candidate) ?? layout.isBoundary(candidate, saved.offset);
    const isSameContent = fits(file);
    this.resting.delete(saved);
    if (isSameContent && saved.path === path) return saved;
    if (!isSameContent) host.log.info(`${path} was truncated or replaced while closed, and is read from its start`);
    const copy =
      isSameContent || saved.path !== path ? undefined : findCopySince(file.realPath, positions.savedAt, fits);
    if (copy) {
      this.finishOff(copy, saved);
      this.finishLaterGenerations(path, copy);
    }
    const position = positions.add(path, file.ino, isSameContent ? saved.offset : 0);
    if (!copy) positions.remove(saved);
    return position;
  }

  #follow(path: string, file: OpenFile, position: Position): Follower {
    const follower = new Follower(this.context, path, file, position, (truncated) => this.#onTruncated(truncated));
    const predecessor = this.#latest.get(path);
    if (predecessor) follower.readAfter(predecessor);
    this.#latest.set(path, follower);
    this.#register(follower);
    follower.wake();
    return follower;
  }

  #rotate(follower: Follower, how: string): void {
    this.context.host.log.info(`detected rotation of ${follower.path}: it was ${how}`);
    count(this.context.host, 'files_rotated');
    this.retire(follower);
  }

  /** The follower goes on in the copy, if there is one, and the file gets a new follower. */
  #onTruncated(follower: Follower): void {
    const { path, cursor, position } = follower;
    const wasCurrent = !this.retired.has(follower);
    let copy = findCopy(cursor.realPath, cursor.mark);
    if (copy && this.#holderOf(path, copy)) copy = void copy.close();
    this.#unregister(follower);
    cursor.moveTo(copy);
    this.#register(follower);
    if (copy) this.#setInode(position, copy.ino);
    if (wasCurrent) {
      this.#rotate(follower, copy ? `copied to ${copy.realPath} and truncated` : 'truncated');
      if (copy) this.finishLaterGenerations(path, copy);
      this.onVacant(path);
    }
    if (!copy) this.context.positions.remove(position);
  }

  #setInode(position: Position, inode: bigint): void {
    position.inode = inode;
    this.context.positions.save(position);
  }

  #register(follower: Follower): void {
    const key = this.keyOf(follower.path, follower.cursor.identity);
    this.#keys.set(follower, key);
    this.#byKey.set(key, follower);
  }

  #unregister(follower: Follower): void {
    const key = this.#keys.get(follower) ?? '';
    this.#keys.delete(follower);
    if (this.#byKey.get(key) === follower) this.#byKey.delete(key);
  }
}
