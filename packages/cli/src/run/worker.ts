import cluster from 'node:cluster';
import { messageOf } from '@flt/core';
import { Engine, loadConfiguration } from '@flt/engine';
import { Channel } from './channel.js';
import { tuneV8 } from './v8-tuning.js';
import type { RunOptions } from './options.js';
import { OwnLog } from './own-log.js';
import { nameProcess, surviveStrayErrors } from './process.js';
import { sample } from './sampler.js';
import { WORKER_VARIABLE, type SupervisorApi, type WorkerApi } from './worker-protocol.js';

/** One worker process. Node's cluster module shares its listening ports with the others. */
export async function runWorker(options: RunOptions): Promise<number> {
  const id = Number(process.env[WORKER_VARIABLE]);
  delete process.env[WORKER_VARIABLE];
  const taps = new Map<number, () => void>();
  let stop!: () => void;
  const stopRequested = new Promise<void>((resolve) => (stop = resolve));

  // A terminal sends these to every process of the group, and it is the supervisor that acts on them.
  for (const signal of ['SIGINT', 'SIGHUP', 'SIGUSR2']) process.on(signal, () => {});
  process.on('SIGTERM', stop);
  process.prependOnceListener('disconnect', () => {
    // Otherwise the cluster module would end the process at once, with its buffers unflushed.
    cluster.worker!.exitedAfterDisconnect = true;
    stop();
  });
  const channel: Channel<SupervisorApi, WorkerApi> = new Channel<SupervisorApi, WorkerApi>(process, {
    stop: () => stop(),
    flush: () => void engine.flush(),
    snapshot: () => engine.snapshot(),
    async reload(source) {
      try {
        await engine.reload(source);
      } finally {
        if (!engine.isRunning) stop();
      }
      log.configure(engine.system);
    },
    tap: (tap) =>
      void taps.set(
        tap.id,
        sample(engine, tap.request, (line) => channel.tell('tapped', { id: tap.id, line })),
      ),
    untap(tapId) {
      taps.get(tapId)?.();
      taps.delete(tapId);
    },
  });

  const { source, replaces } = await channel.call('assignment');
  const { system } = await loadConfiguration(source, id);
  const log = new OwnLog(options, system, { id, send: (text) => channel.tell('log', text) });
  surviveStrayErrors(log.logger);
  nameProcess(system, `worker:${id}`);
  let engine!: Engine;
  try {
    engine = await Engine.create(source, { ...log.engineOptions, inspect: () => channel.call('inspect') });
    await engine.start(
      replaces && {
        fallback: replaces,
        inherits: () => true,
        receiveSockets: () => Promise.resolve(),
        stopPredecessor: () => channel.call('stopPredecessor'),
      },
    );
  } catch (error) {
    await channel.call('failed', messageOf(error));
    // It may be running its predecessor's configuration instead.
    if (!engine?.isRunning) return 1;
  }
  tuneV8();
  channel.tell('running');
  await stopRequested;
  await engine.stop();
  // Its answer shows that the log's last lines have arrived.
  await channel.call('log', '').catch(() => {});
  return 0;
}
