import fs from 'node:fs';
import type { Logger } from '@flt/core';
import { createCounters, Ledger } from '@flt/core/host';
import type { SystemConfig } from '@flt/engine';

/** A plugin that throws from a callback of its own must not take down the others, or what they hold in memory. */
export function surviveStrayErrors(log: Logger): void {
  const ledger = new Ledger(createCounters(), log, () => 1);
  const report = (error: unknown): void =>
    ledger.report('stray', 'a plugin threw outside any event', { error, stack: (error as Error | undefined)?.stack });
  process.on('uncaughtException', report).on('unhandledRejection', report);
}

export function nameProcess({ process_name: name }: SystemConfig, role?: string): void {
  if (name) process.title = role ? `${role}:${name}` : name;
}

export function writePidFile(file: string): void {
  fs.writeFileSync(`${file}.${process.pid}`, `${process.pid}\n`);
  fs.renameSync(`${file}.${process.pid}`, file);
}

/** Leaves it if a successor has written its own id there. */
export function removePidFile(file: string): void {
  if (fs.existsSync(file) && Number(fs.readFileSync(file, 'utf8')) === process.pid) fs.rmSync(file);
}

/** Tells systemd that this process is ready, and is now the service's main one. Node cannot send such a datagram. */
export async function notifySystemd(log: Logger): Promise<void> {
  if (!process.env.NOTIFY_SOCKET) return;
  const { execFile } = await import('node:child_process');
  const error = await new Promise((done) => execFile('systemd-notify', ['--ready', `--pid=${process.pid}`], done));
  if (error) log.warn('systemd could not be notified', { error });
}
