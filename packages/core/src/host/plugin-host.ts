import { setMaxListeners } from 'node:events';
import { param } from '../config/params.js';
import { readParams } from '../config/read-params.js';
import { Section } from '../config/section.js';
import { ConfigError, formatPlace, problemsOf, type Place, type Problem } from '../errors.js';
import {
  LOG_LEVELS,
  type Address,
  type CreateOptions,
  type Host,
  type LogFields,
  type Logger,
  type LogLevel,
  type SystemSettings,
  type TcpAddress,
  type TcpPort,
  type Timer,
  type UdpPort,
  type Worker,
} from '../plugin/host.js';
import type { Plugin, PluginClass } from '../plugin/plugin.js';
import type { Router } from '../plugin/router.js';
import type { Counters, Snapshot } from '../plugin/snapshot.js';
import { Ledger } from './ledger.js';
import { createLogger, type LogEntry } from './logger.js';
import { PortLease } from './port-lease.js';
import type { SocketPool, Transport } from './socket-pool.js';
import { Timers } from './timers.js';

/** What the plugins of one configuration share. */
export interface Environment {
  readonly system: SystemSettings;
  readonly sockets: SocketPool;
  readonly claims: Map<string, Place>;
  logLevel(): LogLevel;
  /** For how long a warning silences others of its name. */
  quietSeconds(): number;
  writeLog(entry: LogEntry): void;
  warn(problem: Problem): void;
  /** `builtins` are the names that the asker knows itself, for suggestions. */
  findPlugin(kind: string, type: string, builtins: readonly string[]): Promise<PluginClass>;
  inspect(): Promise<Snapshot>;
}

/** What a plugin and the plugins that it makes share. */
export interface Identity {
  readonly id: string;
  readonly worker: Worker;
  readonly counters: Counters;
  readonly router: Router;
}

const COMMON_PARAMS = {
  '@log_level': param.enum(LOG_LEVELS, { optional: true, aliases: ['log_level'], doc: "This plugin's log level." }),
};

/** Makes, starts and stops one plugin, and ends whatever it leased. */
export class PluginHost<P extends Plugin = Plugin> implements Host {
  readonly id: string;
  readonly type: string;
  readonly log: Logger;
  readonly router: Router;
  readonly system: SystemSettings;
  readonly worker: Worker;
  readonly counters: Counters;
  readonly ledger: Ledger;
  readonly ports: PortLease[] = [];
  config: object = {};
  plugin!: P;
  #level: LogLevel | undefined;
  #stopping: Promise<void> | undefined;
  readonly #children: PluginHost[] = [];
  readonly #ending = new AbortController();
  readonly #timers = new Timers((error) => this.report('task_failed', 'a timed task failed', { error }));

  constructor(
    private readonly environment: Environment,
    readonly kind: string,
    readonly section: Section,
    private readonly identity: Identity,
    private readonly parent?: PluginHost,
  ) {
    ({ id: this.id, worker: this.worker, counters: this.counters, router: this.router } = identity);
    this.type = section.type ?? '';
    this.system = environment.system;
    this.log = createLogger(
      () => this.#logLevel(),
      (entry) => environment.writeLog(entry),
      this.id,
    );
    this.ledger = parent?.ledger ?? new Ledger(this.counters, this.log, () => environment.quietSeconds());
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** Finds the plugin, reads its parameters and configures it. Only ConfigErrors come out. */
  async configure({ builtins = {}, prepare }: CreateOptions<P> = {}): Promise<P> {
    const { environment, section, type } = this;
    const warn = (problem: Problem): void => environment.warn(problem);
    try {
      if (!type) throw new ConfigError(`${String(section)} needs the parameter @type`);
      const Class = Object.hasOwn(builtins, type)
        ? builtins[type]!
        : ((await environment.findPlugin(this.kind, type, Object.keys(builtins))) as PluginClass<P>);
      const { '@log_level': level, ...config } = readParams({ ...COMMON_PARAMS, ...Class.params }, section, warn);
      this.#level = level;
      this.config = config;
      this.plugin = new Class(this);
      prepare?.(this.plugin);
      await this.plugin.configure(section);
      return this.plugin;
    } catch (error) {
      throw new ConfigError(problemsOf(error, (key) => section.placeOf(key)));
    }
  }

  async start(): Promise<void> {
    for (const child of this.#children) await child.start();
    await this.plugin.start();
  }

  /** Never rejects: a plugin that fails to stop must not keep the others from stopping. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  async create<Child extends Plugin>(
    kind: string,
    source: Section | Readonly<Record<string, unknown>>,
    options?: CreateOptions<Child>,
  ): Promise<Child> {
    const isSection = typeof source.placeOf === 'function';
    const section = isSection ? (source as Section) : Section.of(kind, { ...source }, this.section.place);
    const child = new PluginHost<Child>(this.environment, kind, section, this.identity, this);
    const plugin = await child.configure(options);
    this.#children.push(child);
    return plugin;
  }

  after(seconds: number, task: () => void | Promise<void>): Timer {
    return this.#timers.after(seconds, task);
  }

  every(seconds: number, task: () => void | Promise<void>): Timer {
    return this.#timers.every(seconds, task);
  }

  report(name: string, message: string, fields?: LogFields): void {
    this.ledger.report(name, message, fields);
  }

  drop(reason: string, events: number, message: string, fields?: LogFields): void {
    if (this.parent) return this.parent.drop(reason, events, message, fields);
    if (this.kind === 'in') this.counters.received += events;
    this.ledger.drop(reason, events, message, fields);
  }

  claim(resource: string): void {
    const other = this.environment.claims.get(resource);
    if (other) throw new ConfigError(`${resource} is already used by the section at ${formatPlace(other)}`);
    this.environment.claims.set(resource, this.section.place);
  }

  reserveTcp(address: TcpAddress): TcpPort {
    return this.#reserve('tcp', address).asTcp();
  }

  reserveUdp(address: Address): UdpPort {
    return this.#reserve('udp', address).asUdp();
  }

  inspect(): Promise<Snapshot> {
    return this.environment.inspect();
  }

  #reserve(transport: Transport, { bind, port, backlog, protocol }: TcpAddress): PortLease {
    if (!Number.isInteger(port) || port < 0 || port > 65_535) {
      throw new ConfigError(`port ${port}: it must be from 0 to 65535`, { param: 'port' });
    }
    const lease = new PortLease(this.environment.sockets, this.log, transport, { bind, port, backlog, protocol });
    if (port) this.claim(lease.name);
    this.ports.push(lease);
    return lease;
  }

  #logLevel(): LogLevel {
    return this.#level ?? (this.parent ? this.parent.#logLevel() : this.environment.logLevel());
  }

  async #stop(): Promise<void> {
    this.#ending.abort();
    this.#timers.end();
    try {
      await this.plugin.shutdown();
    } catch (error) {
      this.log.error('the plugin failed to shut down', { error });
    }
    for (const port of this.ports) port.close();
    for (const child of this.#children.toReversed()) await child.stop();
  }
}
