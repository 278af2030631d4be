import cluster from 'node:cluster';
import type { ConfigSource } from '@flt/engine';
import { Channel } from './channel.js';
import { WORKER_VARIABLE, type SupervisorApi, type WorkerApi } from './worker-protocol.js';

export interface WorkerServices {
  log(text: string): void;
  inspect(): Promise<ReturnType<SupervisorApi['inspect']>>;
  tapped(line: { id: number; line: string }): void;
}

/** A worker as its supervisor sees it. */
export class WorkerProcess {
  readonly channel: Channel<WorkerApi, SupervisorApi>;
  /** Resolves when it runs, and rejects with the reason if it ends before that. */
  readonly started: Promise<void>;
  /** Resolves with how it ended. */
  readonly ended: Promise<string>;
  isRunning = false;
  /** It was told to stop, so its end is no crash. */
  isLeaving = false;
  readonly #kill: (signal: NodeJS.Signals) => void;

  constructor(
    readonly id: number,
    public source: ConfigSource,
    services: WorkerServices,
    predecessor?: WorkerProcess,
  ) {
    const worker = cluster.fork({ [WORKER_VARIABLE]: String(id) }).on('error', () => {});
    let failure: string | undefined;
    let onRunning!: () => void;
    this.#kill = (signal) => worker.process.kill(signal);
    this.ended = new Promise<string>((resolve) => {
      worker.process.once('close', (status, signal) => resolve(signal ?? `status ${status}`));
    }).finally(() => (this.isRunning = false));
    this.started = new Promise((resolve, reject) => {
      onRunning = () => (failure === undefined ? resolve() : reject(new Error(failure)));
      void this.ended.then((how) => reject(new Error(failure ?? `worker ${id} ended with ${how}`)));
    });
    this.channel = new Channel<WorkerApi, SupervisorApi>(worker.process, {
      ...services,
      assignment: () => ({ source, replaces: predecessor?.source }),
      stopPredecessor: () => predecessor?.stop(),
      failed: (message) => void (failure = message),
      running: () => {
        this.isRunning = true;
        if (failure !== undefined) this.source = predecessor!.source;
        onRunning();
      },
    });
  }

  async reload(source: ConfigSource): Promise<void> {
    await this.channel.call('reload', source);
    this.source = source;
  }

  async stop(): Promise<void> {
    this.isLeaving = true;
    if (this.isRunning) this.channel.tell('stop');
    else this.#kill('SIGTERM');
    await this.ended;
  }
}
