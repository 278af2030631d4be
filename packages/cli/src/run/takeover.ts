// The restart of a single process: the old one starts the new one, and passes it its listening sockets. If the new
// one fails late, it runs the old configuration just long enough to pass everything back in the same way.
import type { Listener } from '@flt/core/host';
import type { ConfigSource, Engine } from '@flt/engine';
import { Channel } from './channel.js';

/** What either process answers. The one that takes over calls the first four, in this order. */
interface Side {
  describe(nothing: undefined): { source: ConfigSource; sockets: string[] };
  sendSockets(nothing: undefined): void;
  stop(nothing: undefined): void;
  /** Says whether the takeover worked. If not, it must be reversed. */
  finished(worked: boolean): void;
  takeSocket(name: string): void;
}

const TAKEOVER_VARIABLE = 'FLT_TAKEOVER';
/** A new process that has not got as far as stopping the old one by then is killed. */
const PATIENCE_SECONDS = 60;

export const isSuccessor = (): boolean => process.env[TAKEOVER_VARIABLE] === String(process.ppid) && process.connected;

/** One end of the exchange between the two processes. */
export class Exchange {
  /** Whether the other process's takeover worked. It rejects if that process ends without saying. */
  readonly outcome: Promise<boolean>;
  readonly #channel: Channel<Side, Side>;
  #adopt: (name: string, listener: Listener) => void = () => {};

  private constructor(peer: ConstructorParameters<typeof Channel>[0], own: Engine, onStop: () => void) {
    let finished!: (worked: boolean) => void;
    this.outcome = new Promise((resolve, reject) => {
      finished = resolve;
      (peer as NodeJS.EventEmitter)
        .once('error', reject)
        .once('close', () => reject(new Error('the new process has ended')));
    });
    this.#channel = new Channel<Side, Side>(peer, {
      describe: () => ({ source: own.source, sockets: own.listeners.map(([name]) => name) }),
      sendSockets: async () => {
        await Promise.all(own.listeners.map(([name, listener]) => this.#channel.call('takeSocket', name, listener)));
      },
      stop() {
        onStop();
        return own.stop();
      },
      finished,
      takeSocket: (name, listener) => this.#adopt(name, listener as Listener),
    });
  }

  /** In the old process. `onStop` runs just before its engine is stopped. */
  static async withNewProcess(own: Engine, onStop: () => void): Promise<Exchange> {
    const { spawn } = await import('node:child_process');
    const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
      stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
      env: { ...process.env, [TAKEOVER_VARIABLE]: String(process.pid) },
    });
    const timer = setTimeout(() => child.kill('SIGKILL'), PATIENCE_SECONDS * 1000);
    return new Exchange(child, own, () => {
      clearTimeout(timer);
      onStop();
    });
  }

  /** In the new process. */
  static withOldProcess(own: Engine): Exchange {
    delete process.env[TAKEOVER_VARIABLE];
    return new Exchange(process, own, () => {});
  }

  /** Starts the engine beside the other process's, and then in its place. */
  async takeOver(engine: Engine): Promise<void> {
    const { source, sockets } = await this.#channel.call('describe');
    await engine.start({
      fallback: source,
      inherits: (name) => sockets.includes(name),
      receiveSockets: (take) => {
        this.#adopt = take;
        return this.#channel.call('sendSockets');
      },
      // If the other process has died meanwhile, it is just as stopped.
      stopPredecessor: () => this.#channel.call('stop').catch(() => {}),
    });
  }

  /** False if the other process is no longer there to hear it. */
  finish(worked: boolean): Promise<boolean> {
    return this.#channel.call('finished', worked).then(
      () => true,
      () => false,
    );
  }
}
