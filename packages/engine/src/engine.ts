import { ConfigError, messageOf, TagPattern } from '@flt/core';
import type { EventRecord, EventTime, Logger, Router, Snapshot } from '@flt/core';
import { formatProblem, type Listener, type PluginHost } from '@flt/core/host';
import { buildPipeline } from './builder.js';
import { assertUsable, check, type CheckResult } from './check.js';
import { loadConfiguration, type ConfigSource, type Configuration } from './config/load.js';
import type { SystemConfig } from './config/system.js';
import type { Inheritance, Pipeline } from './pipeline.js';
import { ROOT_LABEL } from './routing/label.js';
import { InputRouter } from './routing/routers.js';
import { Runtime, type EngineOptions } from './runtime.js';
import { accountsOf, maskedText, snapshotOf } from './snapshot.js';

export interface Takeover {
  /** The old engine's configuration. It runs here if the new one fails when events have begun to arrive. */
  readonly fallback: ConfigSource;
  /** Whether the old engine has the socket of this name. */
  inherits(name: string): boolean;
  /** Passes on each of the old engine's `listeners` the moment it arrives, since it is already receiving. */
  receiveSockets(take: (name: string, listener: Listener) => void): Promise<void>;
  /** Called when the inputs that may run beside the old process do. It resolves once that process has stopped. */
  stopPredecessor(): Promise<void>;
}

export interface TapOptions {
  readonly pattern: string;
  /** Before or after the filters of each label that the event passes. */
  readonly stage: 'before' | 'after';
}

export type TapHandler = (label: string, tag: string, time: EventTime, record: EventRecord) => void;

/** Runs a configuration. `start`, `reload` and `stop` take turns, so they may be called at any time. */
export class Engine {
  /** For emitting events of your own, as an input does. */
  readonly router: Router;
  readonly #runtime: Runtime;
  readonly #startedAt = Date.now();
  #pipeline!: Pipeline;
  #state: 'new' | 'running' | 'stopped' = 'new';
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(options: EngineOptions, system: SystemConfig) {
    const runtime = new Runtime(options, system, options.inspect ?? (() => Promise.resolve(this.snapshot())));
    const router = new InputRouter(runtime.dispatcher, runtime.dispatcher.label(ROOT_LABEL), runtime.gate);
    router.owner = runtime.own;
    runtime.gate.shut();
    this.#runtime = runtime;
    this.router = router;
  }

  /** Reads and configures, and opens nothing. It rejects with a ConfigError that holds all that is wrong. */
  static async create(source: ConfigSource, options: EngineOptions = {}): Promise<Engine> {
    const configuration = await loadConfiguration(source, options.workerId);
    const engine = new Engine(options, configuration.system);
    engine.#pipeline = await engine.#build(configuration);
    return engine;
  }

  /** The same for every worker, with what is wrong returned instead of thrown or logged. */
  static check(source: ConfigSource, options: EngineOptions = {}): Promise<CheckResult> {
    return check(source, options);
  }

  get log(): Logger {
    return this.#runtime.log;
  }

  get isRunning(): boolean {
    return this.#state === 'running';
  }

  get system(): SystemConfig {
    return this.#runtime.system;
  }

  /** The configuration in use, whatever has become of its files. */
  get source(): Required<ConfigSource> {
    return this.#pipeline.configuration.source;
  }

  /** The listening sockets, for passing to a process that takes over. */
  get listeners(): [name: string, listener: Listener][] {
    return this.#runtime.sockets.listeners;
  }

  /** If a plugin fails to start, this rejects. All is then stopped again, unless a takeover's fallback is running. */
  start(takeover?: Takeover): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#state !== 'new') throw new Error('an engine can be started only once');
      const { sockets, log } = this.#runtime;
      const pipeline = this.#pipeline;
      let predecessor: Takeover | undefined;
      this.#state = 'running';
      if (!this.system.suppress_config_dump) for (const line of maskedText(pipeline.configuration.root)) log.info(line);
      this.#want(pipeline);
      try {
        if (takeover) {
          // A port that is taken shows now, while the old process has not been touched.
          for (const { name, transport, address } of portsOf(pipeline)) {
            if (!takeover.inherits(name)) await sockets.acquire(transport, address);
          }
          predecessor = takeover;
          await takeover.receiveSockets((name, listener) => sockets.adopt(name, listener));
          await pipeline.startInputs(({ host }) => host.plugin.zeroDowntimeRestartReady());
          await takeover.stopPredecessor();
        }
        await this.#run(pipeline);
      } catch (error) {
        await predecessor?.stopPredecessor();
        await (predecessor ? this.#changeBackTo(predecessor.fallback, new Map(), error) : this.#stop());
        throw error;
      }
    });
  }

  /** Changes to another configuration. If that is wrong or fails to start, this rejects and the old one carries on. */
  reload(source: ConfigSource): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.isRunning) throw new Error('the engine is not running');
      const old = this.#pipeline;
      const configuration = await loadConfiguration(source, this.#runtime.options.workerId);
      if (configuration.system.workers !== this.system.workers) {
        throw new ConfigError('a reload cannot change the number of workers', {
          hint: 'That needs a stop and a start.',
        });
      }
      const next = await this.#build(configuration, old);
      const inheritance: Inheritance = new Map();
      try {
        await this.#changeTo(next, inheritance);
      } catch (error) {
        await this.#changeBackTo(old.configuration.source, inheritance, error);
        throw error;
      }
    });
  }

  /** Tries to write all that is buffered, due or not. */
  async flush(): Promise<void> {
    this.#runtime.dispatcher.endImplicitBatch();
    await Promise.all(this.#pipeline.outputs.map(({ intake }) => intake.flush()));
  }

  /** Inputs hand in what they have read, and buffers flush or keep it. It never rejects. */
  stop(): Promise<void> {
    return this.#inTurn(() => this.#stop());
  }

  snapshot(): Snapshot {
    const plugins = this.#pipeline.nodes.map(snapshotOf);
    const workers = { configured: 1, running: Number(this.isRunning) };
    return { startedAt: this.#startedAt, workers, plugins, accounts: accountsOf(this.#runtime, plugins) };
  }

  /** Shows `see` each event as it passes. It must be quick, and leave the record alone. Returns what ends the tap. */
  tap({ pattern, stage }: TapOptions, see: TapHandler): () => void {
    return this.#runtime.dispatcher.tap({ pattern: new TagPattern(pattern), stage, see });
  }

  #inTurn(task: () => Promise<void>): Promise<void> {
    const result = this.#turn.then(task);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #build(configuration: Configuration, running?: Pipeline): Promise<Pipeline> {
    const build = await buildPipeline(this.#runtime, configuration, running?.inputs);
    for (const warning of build.warnings) this.log.warn(formatProblem(warning));
    assertUsable(build);
    return build.pipeline;
  }

  #want(pipeline: Pipeline): void {
    this.#runtime.sockets.wanted = new Map(portsOf(pipeline).map(({ name, address }) => [name, address.protocol]));
  }

  async #run(pipeline: Pipeline, inheritance?: Inheritance): Promise<void> {
    await pipeline.startRest(inheritance);
    this.#runtime.gate.open();
    await pipeline.startInputs();
    this.#runtime.sockets.closeIdle();
    pipeline.announce();
  }

  async #changeTo(next: Pipeline, inheritance: Inheritance): Promise<void> {
    const { gate, sockets } = this.#runtime;
    const current = this.#pipeline;
    this.#want(next);
    next.keepInputsOf(current);
    await current.stopInputs();
    sockets.closeUnwanted();
    gate.shut();
    await current.stopRest(next, inheritance);
    this.#pipeline = next;
    this.#runtime.system = next.configuration.system;
    await this.#run(next, inheritance);
  }

  async #changeBackTo(source: ConfigSource, inheritance: Inheritance, cause: unknown): Promise<void> {
    try {
      const configuration = await loadConfiguration(source, this.#runtime.options.workerId);
      await this.#changeTo(await this.#build(configuration, this.#pipeline), inheritance);
    } catch (error) {
      await this.#stop();
      throw new Error(`${messageOf(cause)}; the old configuration then failed too: ${messageOf(error)}`, {
        cause: error,
      });
    }
  }

  async #stop(): Promise<void> {
    const { sockets, gate, printers } = this.#runtime;
    this.#state = 'stopped';
    sockets.closeIdle();
    gate.open();
    await this.#pipeline.stopInputs();
    await this.#pipeline.stopRest();
    printers.log.flush();
    printers.stdout.flush();
  }
}

function portsOf({ nodes }: Pipeline): PluginHost['ports'] {
  return nodes.flatMap(({ host }) => host.ports);
}
