import type { LogFields, Logger } from '@flt/core';
import { LineFramer } from '@flt/formats';

const MAX_LINE_BYTES = 2048;
const KEPT_LINES = 10;
const LINES_PER_WINDOW = 20;
const WINDOW_MS = 10_000;

/** Passes the standard error of all of a plugin's children to the log, at a limited rate. */
export class ErrorLog {
  #windowEnd = 0;
  #logged = 0;
  #skipped = 0;

  constructor(private readonly log: Logger) {}

  add(pid: number | undefined, line: string): void {
    const now = performance.now();
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + WINDOW_MS;
      this.#logged = 0;
    }
    if (this.#logged++ >= LINES_PER_WINDOW) return void this.#skipped++;
    const skipped: LogFields = this.#skipped ? { lines_not_logged: this.#skipped } : {};
    this.#skipped = 0;
    this.log.warn('the child wrote to standard error', { pid, line, ...skipped });
  }
}

/** Cuts one child's standard error into lines, and remembers the last few. */
export class ErrorOutput {
  readonly lastLines: string[] = [];
  readonly #take = (line: string): void => {
    if (line.trim() === '') return;
    if (this.lastLines.push(line) > KEPT_LINES) this.lastLines.shift();
    this.onLine(line);
  };
  readonly #framer = new LineFramer({ maxLineBytes: MAX_LINE_BYTES, onOversize: this.#take });

  constructor(private readonly onLine: (line: string) => void) {}

  write(bytes: Buffer): void {
    this.#framer.write(bytes, this.#take);
  }

  end(): void {
    this.#framer.end(this.#take);
  }
}
