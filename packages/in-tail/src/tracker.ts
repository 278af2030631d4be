import type { BigIntStats } from 'node:fs';
import { resolve } from 'node:path';
import { EventTime } from '@flt/core';
import { ChangeWatcher } from './change-watcher.js';
import type { Context, Follower } from './follower.js';
import { Followers } from './followers.js';
import { attempt, isAbsence, statOf } from './open-file.js';
import type { Listing, PathList } from './path-list.js';
import type { Position } from './position-file.js';
import { findByInode } from './rotated-files.js';

/** Keeps the open files in step with what the paths mean. */
export class Tracker {
  readonly followers: Followers;
  readonly #watcher: ChangeWatcher | undefined;
  #wanted = new Set<string>();
  /** The path of each file that the last refresh listed, by its key. It includes those too old to be followed. */
  #listed = new Map<string, string>();
  /** When the last finished refresh began. */
  #refreshedAt: number | undefined;
  #refreshing: Promise<void> | undefined;
  /** Resting positions whose files the last refresh did not find. A rename can hide a file from one refresh. */
  #missed = new Set<Position>();
  /** The paths that could not be opened, and have been reported. */
  readonly #unreadable = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly paths: PathList,
  ) {
    const check = (path: string): void => this.#check(path);
    this.followers = new Followers(context, check);
    this.#watcher = context.config.enable_stat_watcher ? new ChangeWatcher(context.host, check) : undefined;
    for (const position of context.positions.open()) this.followers.resting.add(position);
  }

  /** Expands the paths again. */
  refresh(): Promise<void> {
    return (this.#refreshing ??= this.#refresh().finally(() => (this.#refreshing = undefined)));
  }

  /** The work of each second: looks for changes that nothing announced, and closes rotated files. */
  async tick(): Promise<void> {
    const { config, positions } = this.context;
    for (const path of this.#wanted) {
      if (config.enable_watch_timer || !this.#watcher?.isWatching(path) || !this.followers.at(path)) this.#check(path);
    }
    positions.repair();
    // Only a refresh can tell whether a file's new name is to be followed too.
    const awaitsRefresh = (since: number): boolean => config.follow_inodes && since > (this.#refreshedAt ?? 0);
    const isDue = (since: number): boolean => performance.now() - since >= config.rotate_wait * 1000;
    const retiredAt = [...this.followers.retired.values()];
    if (retiredAt.some((since) => isDue(since) && awaitsRefresh(since))) await this.refresh();
    if (this.context.host.signal.aborted) return;
    for (const [follower, since] of this.followers.retired) {
      if (follower.isDone && isDue(since) && !awaitsRefresh(since) && !follower.hasUnread) this.#dismiss(follower);
      else follower.wake();
    }
  }

  /** Looks at every file a last time, and at none after that. */
  stop(): void {
    for (const path of this.#wanted) this.#check(path);
    for (const follower of this.followers.retired.keys()) follower.wake();
    this.#watcher?.close();
  }

  #dismiss(follower: Follower): void {
    const { cursor } = follower;
    const listedAs = cursor.isLost ? undefined : this.#listed.get(this.followers.keyOf(follower.path, cursor.identity));
    const mayReturn = listedAs !== undefined && (this.context.config.follow_inodes || !this.#wanted.has(listedAs));
    if (mayReturn) follower.flush();
    else follower.finish();
    if (!follower.isDone) return;
    this.followers.close(follower, mayReturn);
    if (mayReturn) this.#check(listedAs);
  }

  #check(path: string, startAt: 'head' | 'end' = 'head'): void {
    if (!this.#wanted.has(path)) return;
    try {
      const opened = this.followers.update(path, statOf(path), startAt);
      if (!opened) return;
      this.#watch(opened);
      this.#unreadable.delete(path);
    } catch (error) {
      this.#reportUnreadable(path, error);
    }
  }

  #watch({ path, cursor }: Follower): void {
    if (!this.context.host.signal.aborted) this.#watcher?.watch(path, cursor.realPath);
  }

  #reportUnreadable(path: string, error: unknown): void {
    if (isAbsence(error) || this.#unreadable.has(path)) return;
    this.#unreadable.add(path);
    this.context.host.report('file_unreadable', `${path} is unreadable, and will be tried again`, { error });
  }

  async #refresh(): Promise<void> {
    const { host, config } = this.context;
    const startedAt = performance.now();
    const isFirst = this.#refreshedAt === undefined;
    if (!config.ignore_repeated_permission_error) this.#unreadable.clear();
    const failed = new Set<string>();
    const onError = (path: string, error: unknown): void => {
      failed.add(path);
      this.#reportUnreadable(path, error);
    };
    const listing = await this.paths.list(onError);
    const ofEarlierDates = isFirst ? await this.#findEarlierDates(listing) : new Set<string>();
    if (host.signal.aborted) return;

    const before = this.#wanted;
    const present = this.#survey(listing, onError);
    // A folder that cannot be listed just now, as when descriptors run out, has not lost its files.
    const isHidden = (path: string): boolean => [...failed].some((folder) => path.startsWith(folder));
    for (const path of before) {
      if (this.#wanted.has(path)) continue;
      if (isHidden(path)) this.#wanted.add(path);
      else this.#leave(path);
    }
    const known = new Set(isFirst ? this.followers.resting.all().map(({ path }) => path) : []);
    if (isFirst) this.#recover(present, (path) => listing.has(path) || ofEarlierDates.has(path));
    // A path with a position for another file was rotated since the last run, so all that it holds is new.
    const skipsPast = isFirst && !config.read_from_head;
    for (const path of this.#wanted) this.#check(path, skipsPast && !known.has(path) ? 'end' : 'head');
    this.#forgetPositions((position) => present.has(position) || isHidden(position.path), isFirst);
    for (const path of this.#unreadable) if (!listing.has(path) && !failed.has(path)) this.#unreadable.delete(path);
    if (isFirst && this.#listed.size === 0) host.log.info(`no file matches ${config.path} yet`);
    this.#refreshedAt = startedAt;
  }

  /** Decides which of the listed paths to follow. Returns the resting positions whose files are among them all. */
  #survey(listing: Listing, onError: (path: string, error: unknown) => void): Set<Position> {
    const { limit_recently_modified: maxAge = Infinity, pos_file: posFile } = this.context.config;
    const ownFile = posFile === undefined ? undefined : resolve(posFile);
    const present = new Set<Position>();
    this.#wanted = new Set();
    this.#listed = new Map();
    for (const [path, origin] of listing) {
      let stats: BigIntStats | undefined;
      try {
        stats = statOf(path);
      } catch (error) {
        onError(path, error);
      }
      if (!stats && path.includes('\ufffd')) onError(path, new Error('its name is not UTF-8'));
      if (origin === 'named') this.#wanted.add(path);
      if (!stats?.isFile() || resolve(path) === ownFile) continue;
      if (Date.now() - Number(stats.mtimeMs) <= maxAge * 1000) this.#wanted.add(path);
      this.#listed.set(this.followers.keyOf(path, stats), path);
      const position = this.followers.resting.find(path, stats.ino);
      if (position) present.add(position);
    }
    return present;
  }

  #leave(path: string): void {
    this.#watcher?.unwatch(path);
    const follower = this.followers.at(path);
    if (follower) this.followers.retire(follower);
  }

  /** The files of the last run that `path` meant when they were last written, and no longer means. */
  async #findEarlierDates(listing: Listing): Promise<Set<string>> {
    const found = new Set<string>();
    for (const { path, offset } of this.paths.hasDates ? this.followers.resting.all() : []) {
      const file = listing.has(path) || found.has(path) ? undefined : attempt(() => statOf(path));
      if (!file || file.size <= offset) continue;
      for (const time of [file.birthtimeMs, file.mtimeMs]) {
        const then = await this.paths.list(() => {}, EventTime.fromMilliseconds(Number(time)));
        for (const earlier of then.keys()) found.add(earlier);
      }
    }
    return found;
  }

  /** Finishes the files that were rotated away since the last run, or were being finished when it ended. */
  #recover(present: ReadonlySet<Position>, isOurs: (path: string) => boolean): void {
    const { followers, context } = this;
    const saved = followers.resting.all();
    const newest = new Map(saved.map((position) => [position.path, position]));
    for (const position of saved) {
      if (present.has(position) || !isOurs(position.path)) continue;
      const file = findByInode(position.path, position.inode);
      if (!file) continue;
      // The inode may have been given to another file.
      if (!context.layout.isBoundary(file, position.offset)) {
        file.close();
        continue;
      }
      context.host.log.info(`reading the rest of ${file.realPath}, which was followed as ${position.path}`);
      followers.resting.delete(position);
      followers.finishOff(file, position);
      if (newest.get(position.path) === position) followers.finishLaterGenerations(position.path, file);
    }
  }

  #forgetPositions(isNeeded: (position: Position) => boolean, atOnce: boolean): void {
    const { positions } = this.context;
    const missed = new Set<Position>();
    for (const position of this.followers.resting.all()) {
      if (isNeeded(position)) continue;
      if (atOnce || this.#missed.has(position)) {
        this.followers.resting.delete(position);
        positions.remove(position);
      } else missed.add(position);
    }
    this.#missed = missed;
    if (atOnce) positions.compact();
  }
}
