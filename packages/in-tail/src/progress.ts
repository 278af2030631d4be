import type { Logger } from '@flt/core';

const MEBIBYTE = 1024 * 1024;
const LONG_READ_BYTES = 16 * MEBIBYTE;
const REPORT_MILLISECONDS = 5000;

const mebibytes = (bytes: number): string => `${Math.round(bytes / MEBIBYTE)} MiB`;

/** Tells how the first read of a large file is getting on. */
export class Progress {
  readonly #startedAt = performance.now();
  #reportedAt = this.#startedAt;

  /** Undefined where there is too little to read for that. */
  static begin(log: Logger, path: string, offset: number, size: number): Progress | undefined {
    if (size - offset < LONG_READ_BYTES) return undefined;
    log.info(`${path} has ${mebibytes(size - offset)} to read`);
    return new Progress(log, path);
  }

  private constructor(
    private readonly log: Logger,
    private readonly path: string,
  ) {}

  get isDue(): boolean {
    return performance.now() - this.#reportedAt >= REPORT_MILLISECONDS;
  }

  report(offset: number, size: number): void {
    this.#reportedAt = performance.now();
    const percent = Math.floor((100 * offset) / Math.max(offset, size));
    this.log.info(`reading ${this.path}: ${percent}%, ${mebibytes(offset)} of ${mebibytes(size)}`);
  }

  finish(): void {
    this.log.info(`caught up with ${this.path} after ${((performance.now() - this.#startedAt) / 1000).toFixed(1)} s`);
  }
}
