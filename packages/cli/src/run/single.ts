import { Engine, type ConfigSource, type SystemConfig } from '@flt/engine';
import type { TapRequest } from '../tap-protocol.js';
import type { Collector } from './collector.js';
import type { OwnLog } from './own-log.js';
import { sample } from './sampler.js';
import { Exchange, isSuccessor } from './takeover.js';

export interface SingleHooks {
  /** Lets go of what the next process needs beside the engine's own things. */
  readonly release: () => void;
  /** Runs once the engine does, and before an old process ends. */
  readonly started: () => Promise<void>;
}

/** The collector as one process. */
export class SingleProcess implements Collector {
  #engine: Engine | undefined;

  constructor(
    private readonly source: ConfigSource,
    private readonly log: OwnLog,
    private readonly hooks: SingleHooks,
  ) {}

  get system(): SystemConfig {
    return this.#engine!.system;
  }

  get isRunning(): boolean {
    return this.#engine?.isRunning ?? false;
  }

  async start(): Promise<void> {
    const engine = await this.#create(this.source);
    const exchange = isSuccessor() ? Exchange.withOldProcess(engine) : undefined;
    try {
      await (exchange ? exchange.takeOver(engine) : engine.start());
    } catch (error) {
      if (engine.isRunning && (await exchange?.finish(false))) await exchange?.outcome;
      throw error;
    }
    await this.hooks.started();
    await exchange?.finish(true);
  }

  reload(): Promise<void> {
    return this.#engine!.reload({ file: this.source.file });
  }

  async restart(): Promise<boolean> {
    if (process.pid === 1) {
      this.log.logger.info('process 1 cannot be replaced, so flt reloads instead');
      await this.reload();
      return false;
    }
    const old = this.#engine!;
    const exchange = await Exchange.withNewProcess(old, this.hooks.release);
    const worked = await exchange.outcome.catch(() => undefined);
    if (worked) {
      this.log.logger.info('a new process has taken over');
      return true;
    }
    if (!old.isRunning) {
      await old.stop();
      const engine = await this.#create(old.source);
      await (worked === false ? exchange.takeOver(engine).finally(() => exchange.finish(true)) : engine.start());
      await this.hooks.started();
    }
    throw new Error('the new process could not start');
  }

  flush(): Promise<void> {
    return this.#engine!.flush();
  }

  stop(): Promise<void> {
    return this.#engine!.stop();
  }

  tap(request: TapRequest, send: (line: string) => void): Promise<() => void> {
    return Promise.resolve(sample(this.#engine!, request, send));
  }

  async #create(source: ConfigSource): Promise<Engine> {
    return (this.#engine = await Engine.create(source, this.log.engineOptions));
  }
}
