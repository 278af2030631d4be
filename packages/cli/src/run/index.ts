import path from 'node:path';
import { formatProblem } from '@flt/core/host';
import { assertUsable, Engine, loadConfiguration } from '@flt/engine';
import { ownVersion } from '../command.js';
import { HELP } from '../help.js';
import type { Collector } from './collector.js';
import { openControlSocket } from './control-socket.js';
import { tuneV8 } from './v8-tuning.js';
import { readOptions, type RunOptions } from './options.js';
import { OwnLog } from './own-log.js';
import { nameProcess, notifySystemd, removePidFile, surviveStrayErrors, writePidFile } from './process.js';
import { listenForSignals, type Request } from './signals.js';
import { SingleProcess } from './single.js';
import { isSuccessor } from './takeover.js';
import { WORKER_VARIABLE } from './worker-protocol.js';

export default async function run(args: readonly string[]): Promise<number> {
  const options = readOptions(args);
  if (options.action === 'dry-run') return dryRun(options);
  if (options.action !== 'run') {
    process.stdout.write(options.action === 'help' ? HELP : `flt ${ownVersion()}\n`);
    return 0;
  }
  if (process.env[WORKER_VARIABLE] && process.connected) return (await import('./worker.js')).runWorker(options);
  return runCollector(options);
}

async function dryRun({ file, engine }: RunOptions): Promise<number> {
  const result = await Engine.check({ file }, engine);
  for (const warning of result.warnings) process.stderr.write(`flt: warning: ${formatProblem(warning)}\n`);
  assertUsable(result);
  process.stderr.write(`flt: ${file} is valid\n`);
  return 0;
}

async function runCollector(options: RunOptions): Promise<number> {
  const nextRequest = listenForSignals();
  const { source, system } = await loadConfiguration({ file: options.file });
  const log = new OwnLog(options, system);
  const { logger } = log;
  let closeControl: (() => void) | undefined;
  const release = (): void => {
    closeControl?.();
    closeControl = undefined;
  };
  const started = async (): Promise<void> => {
    try {
      closeControl = await openControlSocket(options.controlSocket, collector, path.resolve(options.file));
    } catch (error) {
      logger.warn('"flt tap" cannot reach this process', { error });
    }
    if (options.pidFile) writePidFile(options.pidFile);
    await notifySystemd(logger);
    tuneV8();
    logger.info('flt is running', { version: ownVersion(), pid: process.pid, workers: system.workers });
  };
  if (system.workers > 1 && isSuccessor()) {
    throw new Error('the number of workers cannot change while flt runs. That needs a stop and a start.');
  }
  const collector: Collector =
    system.workers > 1
      ? new (await import('./supervisor.js')).Supervisor(source, system, log, started)
      : new SingleProcess(source, log, { release, started });
  surviveStrayErrors(logger);
  nameProcess(system, system.workers > 1 ? 'supervisor' : undefined);
  try {
    await collector.start();
    for (let goesOn = true; goesOn;) goesOn = await act(await nextRequest(), collector, log);
    return 0;
  } catch (error) {
    if (collector.isRunning) await collector.stop();
    // Whoever started it sees the reason too, and the log has it in its own form.
    if (log.hasFile || system.log.format === 'json') log.logFailure(error);
    if (!log.hasFile && system.log.format === 'json') return 1;
    throw error;
  } finally {
    release();
    if (options.pidFile) removePidFile(options.pidFile);
  }
}

/** Returns whether this process goes on. */
async function act(request: Request, collector: Collector, log: OwnLog): Promise<boolean> {
  const { logger } = log;
  if (request === 'stop') {
    logger.info('stopping');
    await collector.stop();
    logger.info('flt has stopped');
    return false;
  }
  try {
    if (request === 'flush') {
      void collector.flush();
      log.configure();
      logger.info('flushing all buffers');
      return true;
    }
    logger.info(request === 'reload' ? 'reloading the configuration' : 'restarting');
    if (request === 'reload') await collector.reload();
    else if (await collector.restart()) return false;
  } catch (error) {
    if (!collector.isRunning) throw error;
    log.logFailure(error);
    if (request !== 'flush') logger.error(`the ${request} failed, so flt carries on as it was`);
    return true;
  }
  try {
    log.configure(collector.system);
  } catch (error) {
    log.logFailure(error);
  }
  logger.info(`the ${request} is done`);
  return true;
}
