const QUIET_MS = 10_000;

/** Tells of failures without the console or `process.stderr`, since either may lead back to the logger. */
export class Reporter {
  #quietUntil = 0;

  report(error: Error, listener?: (error: Error) => void): void {
    if (performance.now() < this.#quietUntil) return;
    this.#quietUntil = performance.now() + QUIET_MS;
    if (listener) return process.nextTick(listener, error);
    try {
      process.getBuiltinModule('node:fs').writeSync(2, `syslog-client: ${error.message}\n`);
    } catch {
      // Standard error is closed or full, and there is nowhere else to say it.
    }
  }
}
