import { isConfigError, messageOf, type Logger } from '@flt/core';
import { createLogger } from '@flt/core/host';
import { createLogFormat, type EngineOptions, type LogEntry, type SystemConfig } from '@flt/engine';
import { LogFile } from './log-file.js';
import type { RunOptions } from './options.js';

const MAX_REMEMBERED_MESSAGES = 1000;

/** A worker has no log file of its own: its lines go to the supervisor, which is the file's only writer. */
export interface WorkerLog {
  readonly id: number;
  send(text: string): void;
}

/** flt's own log: its form, where it goes, and what is left out. */
export class OwnLog {
  readonly logger: Logger;
  #system!: SystemConfig;
  #format!: (entry: LogEntry) => string;
  #file: Pick<LogFile, 'write' | 'close'> | undefined;
  readonly #loggedAt = new Map<string, number>();
  #latest = '';

  constructor(
    private readonly options: RunOptions,
    system: SystemConfig,
    private readonly worker?: WorkerLog,
  ) {
    this.logger = createLogger(
      () => options.engine.logLevel ?? this.#system.log_level,
      (entry) => this.#log(entry),
    );
    this.configure(system);
  }

  /** For an engine that logs here. */
  get engineOptions(): EngineOptions {
    return {
      ...this.options.engine,
      workerId: this.worker?.id,
      log: (entry) => this.#log(entry),
      print: (data) => this.write(data, process.stdout),
    };
  }

  get hasFile(): boolean {
    return this.#file !== undefined;
  }

  /** Also opens the file anew, as tools that rotate it expect. */
  configure(system = this.#system): void {
    const settings = { ...system.log, ...this.options.log };
    const file = settings.path === undefined ? undefined : this.#openFile(settings.path, settings);
    this.#file?.close();
    this.#file = file;
    this.#system = system;
    const stacks = !system.suppress_repeated_stacktrace || this.logger.enabled('debug');
    this.#format = createLogFormat({ ...settings, workerId: this.worker?.id, stacks });
  }

  /** One line for each thing that is wrong. */
  logFailure(error: unknown): void {
    for (const line of isConfigError(error) ? error.message.split('\n') : [messageOf(error)]) this.logger.error(line);
  }

  write(data: string | Uint8Array, otherwise: NodeJS.WriteStream = process.stderr): void {
    try {
      if (this.#file) return this.#file.write(data);
    } catch {
      // A full disk must neither stop the collector nor silence it.
    }
    otherwise.write(data);
  }

  #openFile(file: string, rotation: SystemConfig['log']): Pick<LogFile, 'write' | 'close'> {
    const { worker } = this;
    if (worker) return { write: (data) => worker.send(Buffer.from(data).toString()), close() {} };
    try {
      return new LogFile(file, rotation);
    } catch (error) {
      throw new Error(`cannot write the log to ${file} (${(error as NodeJS.ErrnoException).code})`, { cause: error });
    }
  }

  #log(entry: LogEntry): void {
    if (!this.#isRepeat(`${entry.plugin} ${entry.message}`)) this.write(this.#format(entry));
  }

  #isRepeat(message: string): boolean {
    const { ignore_same_log_interval: same, ignore_repeated_log_interval: repeated } = this.#system;
    if (!same && !repeated) return false;
    const seconds = Math.max(same, message === this.#latest ? repeated : 0);
    if (Date.now() - (this.#loggedAt.get(message) ?? 0) < seconds * 1000) return true;
    if (this.#loggedAt.size >= MAX_REMEMBERED_MESSAGES) this.#loggedAt.clear();
    this.#loggedAt.set(message, Date.now());
    this.#latest = message;
    return false;
  }
}
