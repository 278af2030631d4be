import { ConfigError, type Snapshot } from '@flt/core';
import { assertUsable, Engine, mergeSnapshots, type ConfigSource, type SystemConfig } from '@flt/engine';
import type { TapRequest } from '../tap-protocol.js';
import type { Collector } from './collector.js';
import type { OwnLog } from './own-log.js';
import { WorkerProcess, type WorkerServices } from './worker-process.js';

const FIRST_RESTART_SECONDS = 0.1;
const LONGEST_RESTART_SECONDS = 30;
/** A worker that lived this long starts its backoff afresh. */
const HEALTHY_SECONDS = 10;
/** A worker that is too busy to answer within this is left out of a snapshot. */
const SNAPSHOT_MS = 3000;

/** Runs several workers, restarts those that crash, and speaks for all of them. No event passes through it. */
export class Supervisor implements Collector {
  isRunning = true;
  readonly #workers: WorkerProcess[] = [];
  readonly #restarts = new Map<number, NodeJS.Timeout>();
  readonly #taps = new Map<number, { request: TapRequest; send: (line: string) => void }>();
  #tapCount = 0;
  readonly #services: WorkerServices = {
    log: (text) => this.log.write(text),
    inspect: () => this.#snapshot(),
    tapped: ({ id, line }) => this.#taps.get(id)?.send(line),
  };

  constructor(
    /** As it was read, so that a restarted worker runs what the others do, whatever has become of the files. */
    private source: ConfigSource,
    public system: SystemConfig,
    private readonly log: OwnLog,
    private readonly started: () => Promise<void>,
  ) {}

  get #running(): WorkerProcess[] {
    return this.#workers.filter(({ isRunning }) => isRunning);
  }

  async start(): Promise<void> {
    ({ source: this.source } = await this.#check(this.source));
    try {
      await Promise.all(Array.from({ length: this.system.workers }, (_, id) => this.#launch(id, this.source)));
    } catch (error) {
      await this.stop();
      throw error;
    }
    await this.started();
  }

  async reload(): Promise<void> {
    const next = await this.#check({ file: this.source.file });
    const workers = this.#running;
    const results = await Promise.allSettled(workers.map((worker) => worker.reload(next.source)));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) {
      const changed = workers.filter((_, index) => results[index]!.status === 'fulfilled');
      await Promise.allSettled(changed.map((worker) => worker.reload(this.source)));
      throw failure.reason;
    }
    ({ source: this.source, system: this.system } = next);
    // Those that were starting up meanwhile have the old configuration.
    for (const late of this.#workers.filter((worker) => !workers.includes(worker))) {
      late.started.then(() => late.reload(this.source)).catch(() => {});
    }
  }

  /** Replaces the workers one at a time. The supervisor stays, and so do its ports and its process id. */
  async restart(): Promise<boolean> {
    const next = await this.#check({ file: this.source.file });
    for (const { id } of [...this.#workers]) {
      try {
        await this.#launch(id, next.source);
      } catch (error) {
        for (let done = 0; done < id; done++) await this.#launch(done, this.source).catch(() => {});
        throw error;
      }
    }
    ({ source: this.source, system: this.system } = next);
    return false;
  }

  async flush(): Promise<void> {
    await Promise.allSettled(this.#running.map(({ channel }) => channel.call('flush')));
  }

  async stop(): Promise<void> {
    this.isRunning = false;
    for (const timer of this.#restarts.values()) clearTimeout(timer);
    await Promise.all(this.#workers.map((worker) => worker.stop()));
  }

  async tap(request: TapRequest, send: (line: string) => void): Promise<() => void> {
    const id = ++this.#tapCount;
    const end = (): void => {
      this.#taps.delete(id);
      for (const { channel } of this.#running) channel.tell('untap', id);
    };
    this.#taps.set(id, { request, send });
    try {
      await Promise.all(this.#running.map(({ channel }) => channel.call('tap', { id, request })));
    } catch (error) {
      end();
      throw error;
    }
    return end;
  }

  async #check(source: ConfigSource): Promise<{ source: ConfigSource; system: SystemConfig }> {
    const result = await Engine.check(source, this.log.engineOptions);
    assertUsable(result);
    if (result.system!.workers !== this.system.workers) {
      throw new ConfigError('the number of workers cannot change while flt runs', {
        hint: 'That needs a stop and a start.',
      });
    }
    return { source: result.source!, system: result.system! };
  }

  /** Starts a worker, in place of the one of that number if that is running. If it fails, some worker will follow. */
  async #launch(id: number, source: ConfigSource, backoff = FIRST_RESTART_SECONDS): Promise<void> {
    clearTimeout(this.#restarts.get(id));
    const old = this.#workers[id];
    if (old && !old.isRunning) await old.stop();
    if (!this.isRunning) return;
    const worker = new WorkerProcess(id, source, this.#services, old?.isRunning ? old : undefined);
    const bornAt = Date.now();
    this.#workers[id] = worker;
    void worker.ended.then((how) => {
      if (worker.isLeaving || !this.isRunning) return;
      if (old?.isRunning && !old.isLeaving) return void (this.#workers[id] = old);
      const wait = Date.now() - bornAt > HEALTHY_SECONDS * 1000 ? FIRST_RESTART_SECONDS : backoff;
      this.#restartLater(id, how, wait);
    });
    await worker.started;
    for (const [tapId, { request }] of this.#taps) worker.channel.tell('tap', { id: tapId, request });
  }

  #restartLater(id: number, how: string, backoff: number): void {
    const seconds = Math.max(backoff, this.system.restart_worker_interval);
    const again = (): void => {
      this.#launch(id, this.source, Math.min(backoff * 2, LONGEST_RESTART_SECONDS)).then(
        () => this.log.logger.info(`worker ${id} is running again`),
        (error: unknown) => this.log.logFailure(error),
      );
    };
    this.log.logger.warn(`worker ${id} ended with ${how}`, { restart_in_seconds: seconds });
    this.#restarts.set(id, setTimeout(again, Math.min(seconds * 1000, 2 ** 31 - 1)));
  }

  async #snapshot(): Promise<Snapshot> {
    const answers = this.#running.map(
      ({ channel }) =>
        new Promise<Snapshot[]>((resolve) => {
          const timer = setTimeout(resolve, SNAPSHOT_MS, []);
          channel
            .call('snapshot')
            .then(
              (snapshot) => resolve([snapshot]),
              () => resolve([]),
            )
            .finally(() => clearTimeout(timer));
        }),
    );
    return mergeSnapshots((await Promise.all(answers)).flat(), this.system.workers);
  }
}
