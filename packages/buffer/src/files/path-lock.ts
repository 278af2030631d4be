import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tryLock } from '../store/folder-lock.js';

/** The last in line for each path. It is per process, because two outputs may name one file. */
const lines = new Map<string, Promise<unknown>>();

async function amongProcesses<T>(file: string, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
  for (;;) {
    const unlock = await tryLock(path.dirname(file), path.basename(file), true);
    if (typeof unlock === 'function') return task().finally(unlock);
    await sleep(1 + Math.random() * 10, undefined, { signal });
  }
}

/** Runs the task as the only writer of the file: in this process or, if `shared`, among all workers. */
export async function asOnlyWriter<T>(
  file: string,
  shared: boolean,
  signal: AbortSignal,
  task: () => Promise<T>,
): Promise<T> {
  const key = path.resolve(file);
  const run = (): Promise<T> => (shared ? amongProcesses(key, signal, task) : task());
  const turn = (lines.get(key) ?? Promise.resolve()).then(run, run);
  lines.set(key, turn);
  try {
    return await turn;
  } finally {
    if (lines.get(key) === turn) lines.delete(key);
  }
}
