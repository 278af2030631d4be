import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Section } from '../config/section.js';
import { parseConfig } from '../config/syntax.js';
import { findUnused } from '../config/unused.js';
import { ConfigError, formatProblem } from '../errors.js';
import { createCounters } from '../host/ledger.js';
import type { LogEntry } from '../host/logger.js';
import { PluginHost, type Environment } from '../host/plugin-host.js';
import { SocketPool } from '../host/socket-pool.js';
import type { SystemSettings, Worker } from '../plugin/host.js';
import type { Plugin, PluginClass } from '../plugin/plugin.js';
import type { Counters, Snapshot } from '../plugin/snapshot.js';
import type { EventRecord, TaggedEvent } from '../record.js';
import { RecordingRouter, type ErrorEvent } from './recording-router.js';

export interface DriverOptions {
  /** Other plugins that this one may ask for, as in `{ formatter: { my_csv: MyCsv } }`. */
  readonly plugins?: Readonly<Record<string, Readonly<Record<string, PluginClass>>>>;
  readonly system?: Partial<SystemSettings>;
  readonly worker?: Worker;
  /** What `host.inspect()` gives. */
  readonly snapshot?: () => Snapshot;
}

export interface RunOptions {
  /** Waits for this many calls of `emit` or `emitStream`. */
  readonly expectEmits?: number;
  /** Waits for this many emitted events. */
  readonly expectRecords?: number;
  /** Waits until this holds. */
  readonly until?: () => boolean;
  /** Seconds for the body and the waiting together. The default is 10. */
  readonly timeout?: number;
  /** False leaves out the start or the shutdown, so that one plugin can go through several runs. */
  readonly start?: boolean;
  readonly shutdown?: boolean;
  /** The tag for `feed` calls that give none. */
  readonly defaultTag?: string;
}

export type RunBody = () => unknown;

const DEFAULT_TIMEOUT = 10;
const POLL_MS = 5;
const FILE = 'test.conf';

/** A small host for one plugin under test. It depends on no test framework. */
export abstract class Driver<P extends Plugin> {
  readonly router = new RecordingRouter();
  /** Everything that the plugin logged, at any level, and the warnings about its configuration. */
  readonly logEntries: LogEntry[] = [];
  protected defaultTag = 'test';
  #host: PluginHost<P> | undefined;
  #starting: Promise<void> | undefined;
  readonly #endConditions: (() => boolean)[] = [];
  readonly #breakConditions: (() => boolean)[] = [];

  protected abstract readonly kind: string;
  protected abstract readonly sectionName: string;

  constructor(
    private readonly pluginClass: PluginClass<P>,
    private readonly options: DriverOptions = {},
  ) {}

  get instance(): P {
    return this.host.plugin;
  }

  /** What the plugin has emitted. */
  get events(): TaggedEvent[] {
    return this.router.events;
  }

  get records(): EventRecord[] {
    return this.events.map(([, , record]) => record);
  }

  get errorEvents(): ErrorEvent[] {
    return this.router.errorEvents;
  }

  /** `logEntries` as lines such as `[warn]: message key=value`. */
  get logs(): string[] {
    return this.logEntries.map(({ level, message, fields }) => {
      const pairs = Object.entries(fields).map(([key, value]) => ` ${key}=${showField(value)}`);
      return `[${level}]: ${message}${pairs.join('')}`;
    });
  }

  get counters(): Counters {
    return this.host.counters;
  }

  /** The first port that the plugin listens on, for configurations with `port 0`. */
  get port(): number {
    const port = this.host.ports.find(({ bound }) => bound)?.bound?.port;
    if (port === undefined) throw new Error('the plugin is not listening');
    return port;
  }

  protected get host(): PluginHost<P> {
    if (!this.#host) throw new Error('the driver is not configured: await driver.configure(...) first');
    return this.#host;
  }

  /** Takes what would stand inside the plugin's section. It rejects with a ConfigError as the engine would. */
  async configure(text = ''): Promise<this> {
    const parsed = parseConfig(text, { file: FILE });
    const section = new Section(this.sectionName, '', parsed.place);
    for (const [key, entry] of parsed.entries) section.entries.set(key, entry);
    section.sections.push(...parsed.sections);
    section.addDefaults({ '@type': this.pluginClass.name || 'plugin' });
    const environment = this.#environment();
    const host = new PluginHost<P>(environment, this.kind, section, {
      id: section.get('@id') ?? 'test',
      worker: this.options.worker ?? { id: 0, group: [0] },
      counters: createCounters(),
      router: this.router,
    });
    section.get('@label');
    await host.configure({ builtins: { [host.type]: this.pluginClass } });
    this.#host = host;
    this.#starting = undefined;
    await this.afterConfigure?.();
    findUnused(section).forEach((problem) => environment.warn(problem));
    return this;
  }

  /** `run` waits until all such conditions hold. */
  endIf(condition: () => boolean): this {
    this.#endConditions.push(condition);
    return this;
  }

  /** `run` stops waiting as soon as one such condition holds. */
  breakIf(condition: () => boolean): this {
    this.#breakConditions.push(condition);
    return this;
  }

  /** Starts the plugin, runs the body, waits for what is expected, and shuts the plugin down, even on a failure. */
  async run(body?: RunBody): Promise<void>;
  async run(options: RunOptions, body?: RunBody): Promise<void>;
  async run(first: RunOptions | RunBody = {}, second?: RunBody): Promise<void> {
    const [options, body] = typeof first === 'function' ? [{}, first] : [first, second];
    const { expectEmits = 0, expectRecords = 0, until, timeout = DEFAULT_TIMEOUT } = options;
    const conditions = until ? [...this.#endConditions, until] : this.#endConditions;
    let progress: 'running' | 'done' | { error: unknown } = 'running';
    const awaited = (): string | undefined => {
      if (typeof progress === 'object') throw progress.error;
      if (progress === 'running') return 'the body of run() to finish';
      if (this.#breakConditions.some((holds) => holds())) return undefined;
      if (this.router.emitCount < expectEmits) return `${expectEmits} emits`;
      if (this.events.length < expectRecords) return `${expectRecords} records`;
      const unmet = conditions.find((holds) => !holds());
      return unmet && `the condition ${String(unmet)}`;
    };
    this.defaultTag = options.defaultTag ?? this.defaultTag;
    try {
      if (options.start !== false) await this.start();
      const work = Promise.resolve()
        .then(body)
        .then(() => this.afterBody?.());
      work.then(
        () => (progress = 'done'),
        (error: unknown) => (progress = { error }),
      );
      await this.#wait(awaited, timeout);
    } finally {
      if (options.shutdown !== false) await this.shutdown();
    }
  }

  /** For use inside a run. A timeout says what was awaited and what came. */
  waitFor(condition: () => boolean, timeout = DEFAULT_TIMEOUT): Promise<void> {
    return this.#wait(() => (condition() ? undefined : `the condition ${String(condition)}`), timeout);
  }

  start(): Promise<void> {
    return (this.#starting ??= this.host.start().then(() => this.afterStart?.()));
  }

  async shutdown(): Promise<void> {
    await this.beforeShutdown?.();
    await this.host.stop();
  }

  protected afterConfigure?(): void | Promise<void>;
  protected afterStart?(): Promise<void>;
  protected afterBody?(): Promise<void>;
  protected beforeShutdown?(): Promise<void>;

  async #wait(awaited: () => string | undefined, seconds: number): Promise<void> {
    const deadline = performance.now() + seconds * 1000;
    for (let what = awaited(); what !== undefined; what = awaited()) {
      if (performance.now() > deadline) throw new Error(`waited ${seconds} s for ${what}; ${this.#whatCame()}`);
      await sleep(POLL_MS);
    }
  }

  #whatCame(): string {
    const counts = `${this.router.emitCount} emits, ${this.events.length} records, ${this.errorEvents.length} errors`;
    const events = this.events.slice(-3).map(([tag, , record]) => `${tag} ${inspect(record)}`.slice(0, 300));
    return [`got ${counts}`, ...events, ...this.logs.slice(-5)].join('\n  ');
  }

  #environment(): Environment {
    const { plugins, system, snapshot } = this.options;
    const writeLog = (entry: LogEntry): void => void this.logEntries.push(entry);
    return {
      system: { workers: 1, ...system },
      sockets: new SocketPool((error) => writeLog({ level: 'error', message: error.message, fields: {} })),
      claims: new Map(),
      logLevel: () => 'trace',
      quietSeconds: () => 10,
      writeLog,
      warn: (problem) => writeLog({ level: 'warn', message: formatProblem(problem), fields: {} }),
      findPlugin(kind, type) {
        const found = plugins?.[kind]?.[type];
        if (found) return Promise.resolve(found);
        const hint = `Give it to the driver: { plugins: { ${kind}: { ${type}: TheClass } } }.`;
        return Promise.reject(new ConfigError(`there is no ${kind} plugin ${type}`, { hint }));
      },
      inspect: () => (snapshot ? Promise.resolve(snapshot()) : Promise.reject(new Error('the driver has no snapshot'))),
    };
  }
}

function showField(value: unknown): string {
  if (value instanceof Error) return value.message;
  return typeof value === 'string' ? value : inspect(value);
}
