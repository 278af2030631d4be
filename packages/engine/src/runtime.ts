import type { Counters, Logger, LogLevel, Snapshot } from '@flt/core';
import { createCounters, createLogger, Ledger, SocketPool, type LogEntry } from '@flt/core/host';
import { Printer, type Printers } from './builtins/printer.js';
import type { SystemConfig } from './config/system.js';
import type { FinderOptions } from './plugin-finder.js';
import { Dispatcher } from './routing/dispatcher.js';
import { Gate } from './routing/gate.js';
import type { Accountable } from './routing/nodes.js';
import { createLogFormat } from './log-format.js';

export interface EngineOptions extends FinderOptions {
  /** Takes flt's own log. The default writes lines to standard error. */
  readonly log?: (entry: LogEntry) => void;
  /** Overrides `log_level` of `<system>`. */
  readonly logLevel?: LogLevel;
  /** Takes what the stdout plugins print. The default is standard output. */
  readonly print?: (data: string | Uint8Array) => void;
  /** This process's number, where a supervisor runs several workers. */
  readonly workerId?: number;
  /** What monitoring plugins see. The default is this engine alone. */
  readonly inspect?: () => Promise<Snapshot>;
}

/** What lasts from one configuration to the next. */
export class Runtime {
  readonly log: Logger;
  readonly sockets: SocketPool;
  readonly gate = new Gate();
  simulated = false;
  readonly dispatcher: Dispatcher;
  readonly printers: Printers;
  /** The engine's own account, for what belongs to no plugin. */
  readonly own: Accountable;
  /** By plugin id. Those of plugins that a reload removed stay, so that the accounts still add up. */
  readonly counters = new Map<string, Counters>();
  /** The counters of outputs that only pass events on. */
  readonly forwarders = new Set<Counters>();
  /** Also gets each log entry, to make an event of it. */
  onLog: ((entry: LogEntry) => void) | undefined;
  readonly #write: (entry: LogEntry) => void;

  constructor(
    readonly options: EngineOptions,
    public system: SystemConfig,
    readonly inspect: () => Promise<Snapshot> = () => Promise.reject(new Error('nothing is running')),
  ) {
    const format = createLogFormat(system.log);
    this.#write = options.log ?? ((entry) => process.stderr.write(format(entry)));
    this.log = createLogger(
      () => this.logLevel(),
      (entry) => this.writeLog(entry),
    );
    const counters = this.countersOf('');
    this.own = { counters, ledger: new Ledger(counters, this.log, () => this.system.emit_error_log_interval) };
    this.sockets = new SocketPool((error) =>
      this.own.ledger.report('socket_error', 'a listening socket failed', { error }),
    );
    this.dispatcher = new Dispatcher(this.own);
    const stdout = new Printer((data) => process.stdout.write(data));
    this.printers = { stdout, log: options.print ? new Printer(options.print) : stdout };
  }

  logLevel(): LogLevel {
    return this.options.logLevel ?? this.system.log_level;
  }

  writeLog(entry: LogEntry): void {
    this.#write(entry);
    this.onLog?.(entry);
  }

  countersOf(id: string): Counters {
    if (!this.counters.has(id)) this.counters.set(id, createCounters());
    return this.counters.get(id)!;
  }
}
