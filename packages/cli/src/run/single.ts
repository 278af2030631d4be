import { Engine, type ConfigSource, type SystemConfig } from '@flt/engine';
import type { TapRequest } from '../tap-protocol.js';
import type { Collector } from './collector.js';
import type { OwnLog } from './own-log.js';
import { sample } from './sampler.js';

export interface SingleHooks {
  /** Lets go of what the next process needs beside the engine's own things. */
  readonly release: () => void;
  /** Runs once the engine does, and before an old process ends. */
  readonly started: () => Promise<void>;
}

/** The collector as one process. */
export class SingleProcess implements Collector {
  #engine!: Engine;
  #exists = false;

  constructor(
    private readonly source: ConfigSource,
    private readonly log: OwnLog,
    private readonly hooks: SingleHooks,
  ) {}

  get system(): SystemConfig {
    return this.#engine.system;
  }

  get isRunning(): boolean {
    return this.#exists && this.#engine.isRunning;
  }

  async start(source = this.source): Promise<void> {
    this.#engine = await Engine.create(source, this.log.engineOptions);
    this.#exists = true;
    const takeover = process.connected ? await import('./takeover.js') : undefined;
    if (takeover?.isSuccessor()) return takeover.takeOver(this.#engine, this.hooks.started);
    await this.#engine.start();
    await this.hooks.started();
  }

  reload(): Promise<void> {
    return this.#engine.reload({ file: this.source.file });
  }

  async restart(): Promise<boolean> {
    if (process.pid === 1) {
      this.log.logger.info('process 1 cannot be replaced, so flt reloads instead');
      await this.reload();
      return false;
    }
    const { handOver } = await import('./takeover.js');
    try {
      this.log.logger.info('a new process has taken over', { pid: await handOver(this.#engine, this.hooks.release) });
      return true;
    } catch (error) {
      if (!this.isRunning) {
        await this.stop();
        await this.start(this.#engine.source);
      }
      throw error;
    }
  }

  flush(): Promise<void> {
    return this.#engine.flush();
  }

  stop(): Promise<void> {
    return this.#engine.stop();
  }

  tap(request: TapRequest, send: (line: string) => void): Promise<() => void> {
    return Promise.resolve(sample(this.#engine, request, send));
  }
}
