import type { RemoteInfo, Socket as UdpSocket } from 'node:dgram';
import type { AddressInfo, Socket } from 'node:net';
import type { Section } from '../config/section.js';
import type { Plugin, PluginClass } from './plugin.js';
import type { Router } from './router.js';
import type { Counters, Snapshot } from './snapshot.js';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type LogFields = Readonly<Record<string, unknown>>;

export type Logger = Readonly<Record<LogLevel, (message: string, fields?: LogFields) => void>> & {
  enabled(level: LogLevel): boolean;
};

/** The parts of `<system>` that concern plugins. */
export interface SystemSettings {
  readonly workers: number;
  readonly rootDir?: string;
  readonly filePermission?: number;
  readonly dirPermission?: number;
  /** The absolute path of the configuration, if it came from a file. */
  readonly configPath?: string;
  /** True under `flt test` and `flt route`, where no input or output starts, so their files need not be usable. */
  readonly simulated?: boolean;
}

export interface Worker {
  /** This process's number, from 0. */
  readonly id: number;
  /** The numbers of all workers that run this plugin's section. */
  readonly group: readonly number[];
}

export interface Timer {
  cancel(): void;
}

export interface Address {
  readonly bind: string;
  readonly port: number;
}

export interface TcpAddress extends Address {
  readonly backlog?: number;
  /** Names what is spoken. Connections are handed over only between plugins that give the same name. */
  readonly protocol?: string;
}

/** A leased listening socket. It stays open through reloads and restarts for as long as some plugin wants it. */
export interface TcpPort {
  /** Connections come paused and allow a half-close. They are the plugin's to end. */
  listen(onConnection: (socket: Socket) => void): Promise<AddressInfo>;
  /** Takes no more connections. The host does this too, after `shutdown`. */
  close(): void;
  /** Whether a reload is under way in which another plugin takes this port, with the same protocol. */
  readonly hasSuccessor: boolean;
  /** Gives the successor a connection: paused, without this plugin's listeners, and with unused bytes unshifted. */
  handOver(socket: Socket): void;
}

export interface UdpPort {
  /** The socket is for replies and options. It is the host's to close. */
  listen(onMessage: (bytes: Buffer, sender: RemoteInfo) => void): Promise<UdpSocket>;
  close(): void;
}

export interface CreateOptions<P extends Plugin> {
  /** Tried before the installed plugins. */
  readonly builtins?: Readonly<Record<string, PluginClass<P>>>;
  /** Runs between the constructor and `configure`. */
  prepare?(this: void, plugin: P): void;
}

/** A plugin's view of what runs it: the engine, or a test driver. */
export interface Host {
  /** The `@id`, or one made from the type and position. */
  readonly id: string;
  readonly type: string;
  readonly config: object;
  readonly log: Logger;
  readonly router: Router;
  readonly system: SystemSettings;
  readonly worker: Worker;
  readonly counters: Counters;
  /** Aborted just before the plugin's `shutdown` is called. */
  readonly signal: AbortSignal;

  /**
   * Makes and configures a plugin of any kind (`parser`, `formatter`, `compressor`, ...), from a section or from
   * parameters such as `{ '@type': 'json' }`. Call it in `configure`: the new plugin starts before this one and shuts
   * down after it.
   */
  create<P extends Plugin>(
    kind: string,
    section: Section | Readonly<Record<string, unknown>>,
    options?: CreateOptions<P>,
  ): Promise<P>;

  /** Timers end with the plugin, may be years long, and log what their task throws. */
  after(seconds: number, task: () => void | Promise<void>): Timer;
  /** The next wait begins when the task has finished. */
  every(seconds: number, task: () => void | Promise<void>): Timer;

  /** Counts a named occurrence, such as `message_cut`, and warns of it at a limited rate. */
  report(name: string, message: string, fields?: LogFields): void;
  /** Accounts for lost events that an input could not emit, or that a buffer held, and warns at a limited rate. */
  drop(reason: string, events: number, message: string, fields?: LogFields): void;

  /** In `configure`: refuses the configuration if another plugin claims the same, such as "the pos_file /a/b". */
  claim(resource: string): void;
  /** In `configure`: claims a port and opens nothing yet. */
  reserveTcp(address: TcpAddress): TcpPort;
  reserveUdp(address: Address): UdpPort;

  /** The state of the whole pipeline, for monitoring plugins. */
  inspect(): Promise<Snapshot>;
}
