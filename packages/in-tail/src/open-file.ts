import fs from 'node:fs';

const ABSENT = new Set(['ENOENT', 'ENOTDIR']);

export const isAbsence = (error: unknown): boolean => ABSENT.has((error as NodeJS.ErrnoException).code ?? '');

/** Undefined where the action fails, for whatever reason. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Inodes of overlay and network file systems pass 2^53, hence bigint. Undefined if nothing is at the path. */
export function statOf(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

export interface Identity {
  readonly dev: bigint;
  readonly ino: bigint;
}

export const isSameFile = (a: Identity, b: Identity): boolean => a.ino === b.ino && a.dev === b.dev;

/** A regular file that is open for reading. It stays the same file whatever becomes of its name. */
export class OpenFile implements Identity {
  readonly dev: bigint;
  readonly ino: bigint;
  /** Where it was when it was opened, with links resolved. */
  readonly realPath: string;
  readonly #descriptor: number;

  constructor(path: string) {
    // Opening a pipe would otherwise wait for its writer.
    this.#descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    try {
      const stats = fs.fstatSync(this.#descriptor, { bigint: true });
      if (!stats.isFile()) throw new Error('it is not a regular file');
      ({ dev: this.dev, ino: this.ino } = stats);
      this.realPath = fs.realpathSync.native(path);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get size(): number {
    return fs.fstatSync(this.#descriptor).size;
  }

  /** Fills as much of `buffer` as the file has from `position` on, and returns that part. */
  readInto(buffer: Buffer, position: number): Buffer {
    return buffer.subarray(0, fs.readSync(this.#descriptor, buffer, 0, buffer.length, position));
  }

  read(position: number, length: number): Buffer {
    return this.readInto(Buffer.allocUnsafe(length), position);
  }

  close(): void {
    fs.closeSync(this.#descriptor);
  }
}
