import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { onCleanup } from '../../test-support/cleanup.js';

const MEGABYTES = 32;
const BLOCK = Buffer.alloc(2 ** 20, 1);

/** The words that give a command mounts of its own, which vanish with it. None where the system does not allow that. */
export function privateMountsCommand(): string[] {
  const ways = [['--mount'], ['--map-root-user', '--mount']];
  const way = ways.find((flags) => spawnSync('unshare', [...flags, 'true']).status === 0);
  return way ? ['unshare', ...way] : [];
}

/** A real small file system, mounted on a folder. */
export class SmallDisk {
  readonly #ballast: string;
  readonly #withdrawCleanup: () => void;

  constructor(private readonly folder: string) {
    const mount = spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${MEGABYTES}m`, 'tmpfs', folder], {
      encoding: 'utf8',
    });
    if (mount.status !== 0) {
      const cause = mount.error?.message ?? mount.stderr.trim();
      throw new Error(`the full-disk test needs root or user namespaces, to mount a tmpfs: ${cause}`);
    }
    this.#ballast = path.join(folder, 'ballast');
    this.#withdrawCleanup = onCleanup(() => this.unmount());
  }

  /** Takes all the space that is free now. */
  fill(): void {
    try {
      for (;;) fs.appendFileSync(this.#ballast, BLOCK);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
    }
  }

  /** Gives back so little that the next write gets only part of the way. */
  release(bytes: number): void {
    fs.truncateSync(this.#ballast, Math.max(0, fs.statSync(this.#ballast).size - bytes));
  }

  empty(): void {
    fs.rmSync(this.#ballast);
  }

  unmount(): void {
    this.#withdrawCleanup();
    spawnSync('umount', ['--lazy', this.folder]);
  }
}
