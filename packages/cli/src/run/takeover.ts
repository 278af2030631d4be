// The restart of a single process: the old one starts the new one, and passes it its listening sockets.
import { spawn } from 'node:child_process';
import type { Listener } from '@flt/core/host';
import type { Engine, Takeover } from '@flt/engine';
import { Channel } from './channel.js';

/** What the new process calls in the old one, in this order. */
interface Predecessor {
  sendSockets(nothing: undefined): void;
  stop(nothing: undefined): void;
  running(nothing: undefined): void;
}

interface Successor {
  takeSocket(name: string): void;
}

const TAKEOVER_VARIABLE = 'FLT_TAKEOVER';
/** A new process that has not got as far as running its inputs by then is killed. */
const PATIENCE_SECONDS = 60;

export const isSuccessor = (): boolean => process.env[TAKEOVER_VARIABLE] === String(process.ppid) && process.connected;

/** In the old process. Resolves once the new one runs. If it rejects, `engine` may have been stopped already. */
export function handOver(engine: Engine, beforeStop: () => void): Promise<number> {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, [TAKEOVER_VARIABLE]: String(process.pid) },
  });
  const timer = setTimeout(() => child.kill('SIGKILL'), PATIENCE_SECONDS * 1000);
  return new Promise<number>((resolve, reject) => {
    const channel: Channel<Successor, Predecessor> = new Channel<Successor, Predecessor>(child, {
      async sendSockets() {
        await Promise.all(engine.listeners.map(([name, listener]) => channel.call('takeSocket', name, listener)));
      },
      stop() {
        clearTimeout(timer);
        beforeStop();
        return engine.stop();
      },
      running: () => resolve(child.pid!),
    });
    child.once('error', reject);
    child.once('exit', (status, signal) =>
      reject(new Error(`the new process ended with ${signal ?? `status ${status}`}`)),
    );
  }).finally(() => clearTimeout(timer));
}

/** In the new process: starts the engine beside the old one, and then in its place. */
export async function takeOver(engine: Engine, beforeOldEnds: () => Promise<void>): Promise<void> {
  delete process.env[TAKEOVER_VARIABLE];
  let adopt: Parameters<Takeover['receiveSockets']>[0];
  const channel = new Channel<Predecessor, Successor>(process, {
    takeSocket: (name, listener) => adopt(name, listener as Listener),
  });
  await engine.start({
    receiveSockets(take) {
      adopt = take;
      return channel.call('sendSockets');
    },
    // If the old process has died meanwhile, it is just as stopped.
    stopPredecessor: () => channel.call('stop').catch(() => {}),
  });
  await beforeOldEnds();
  channel.tell('running');
}
