import fs from 'node:fs';
import path from 'node:path';
import type { Host, Timer } from '@flt/core';
import { isAbsence, statOf } from './open-file.js';

/** Changes are gathered for this long, so that a writer of single lines does not cause a read for each. */
const GATHER_SECONDS = 0.01;

interface Folder {
  readonly watcher: fs.FSWatcher;
  readonly inode: bigint | undefined;
  /** The followed paths that each name in the folder stands for. */
  readonly names: Map<string, Set<string>>;
}

/** Has the system announce changes to paths. It watches folders, which also shows a new file under an old name. */
export class ChangeWatcher {
  readonly #folders = new Map<string, Folder>();
  /** Where each path is watched: at its own name and, for a link, at its target. */
  readonly #places = new Map<string, string[]>();
  readonly #changed = new Set<string>();
  #timer: Timer | undefined;

  constructor(
    private readonly host: Host,
    private readonly onChange: (path: string) => void,
  ) {}

  isWatching(filePath: string): boolean {
    return this.#places.has(filePath);
  }

  watch(filePath: string, realPath: string): void {
    const places = [...new Set([path.resolve(filePath), realPath])];
    try {
      // While a file in it is open, the removal of a folder is not announced.
      for (const folderPath of places.map((place) => path.dirname(place))) {
        if (this.#folders.get(folderPath)?.inode !== statOf(folderPath)?.ino) this.#giveUp(folderPath);
      }
      if (places.join('\0') === this.#places.get(filePath)?.join('\0')) return;
      this.unwatch(filePath);
      this.#places.set(filePath, places);
      for (const place of places) {
        const { names } = this.#folderAt(path.dirname(place));
        const name = path.basename(place);
        names.set(name, (names.get(name) ?? new Set<string>()).add(filePath));
      }
    } catch (error) {
      this.unwatch(filePath);
      if (isAbsence(error)) return;
      const message = 'a folder cannot be watched, so its files are looked at once a second';
      this.host.report('watch_failed', message, { path: filePath, error });
    }
  }

  unwatch(filePath: string): void {
    for (const place of this.#places.get(filePath) ?? []) {
      const [folderPath, name] = [path.dirname(place), path.basename(place)];
      const folder = this.#folders.get(folderPath);
      if (!folder) continue;
      const paths = folder.names.get(name);
      paths?.delete(filePath);
      if (paths?.size === 0) folder.names.delete(name);
      if (folder.names.size > 0) continue;
      folder.watcher.close();
      this.#folders.delete(folderPath);
    }
    this.#places.delete(filePath);
  }

  close(): void {
    for (const filePath of this.#places.keys()) this.unwatch(filePath);
    this.#timer?.cancel();
  }

  #folderAt(folderPath: string): Folder {
    const known = this.#folders.get(folderPath);
    if (known) return known;
    const names = new Map<string, Set<string>>();
    const giveUp = (): void => this.#giveUp(folderPath);
    const inode = statOf(folderPath)?.ino;
    const watcher = fs.watch(folderPath, (kind, name) => {
      // This is how the folder's own removal shows. A new one of that name would go unwatched.
      if (name === null || (kind === 'rename' && name === path.basename(folderPath))) return giveUp();
      for (const filePath of names.get(name) ?? []) this.#note(filePath);
    });
    const folder = { watcher: watcher.on('error', giveUp), inode, names };
    this.#folders.set(folderPath, folder);
    return folder;
  }

  /** The folder's paths are polled until they are watched again. */
  #giveUp(folderPath: string): void {
    const names = this.#folders.get(folderPath)?.names.values() ?? [];
    for (const filePath of [...names].flatMap((paths) => [...paths])) {
      this.unwatch(filePath);
      this.#note(filePath);
    }
  }

  #note(filePath: string): void {
    this.#changed.add(filePath);
    this.#timer ??= this.host.after(GATHER_SECONDS, () => {
      const changed = [...this.#changed];
      this.#changed.clear();
      this.#timer = undefined;
      for (const each of changed) this.onChange(each);
    });
  }
}
