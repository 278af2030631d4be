// One run of one collector on one workload.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, isListening, removeFolder, tempFolder, writeFiles, type Child } from '../../test-support/index.js';
import { withCollector } from './collector.js';
import { inputFile } from './input.js';
import { keptOf } from './lines.js';
import { createLineCounter, verifyOutput } from './output.js';
import { usageOfGroup } from './usage.js';
import type { Dialect, Workload } from './workload.js';

export interface Contender {
  name: string;
  dialect: Dialect;
  /** The whole command, which reads `main.conf`. */
  command: string[];
  events: number;
}

export interface Figures {
  perCpuSecond: number;
  perSecond: number;
  peakMb: number;
}

const POLL_MS = 40;
const STALL_MS = 60_000;

async function awaitLines(child: Child, folder: string, expected: number): Promise<void> {
  const countLines = createLineCounter(folder);
  let progress = { lines: 0, at: performance.now() };
  for (let lines; (lines = countLines()) < expected; await sleep(POLL_MS)) {
    if (lines > progress.lines) progress = { lines, at: performance.now() };
    if (!child.running || performance.now() - progress.at > STALL_MS) {
      throw new Error(`it wrote ${lines} of ${expected} lines\n${child.stderr.slice(-1200)}`);
    }
  }
}

export async function measure(contender: Contender, workload: Workload): Promise<Figures> {
  const { name, dialect, command, events } = contender;
  const run = { folder: tempFolder(), port: await freePort(), input: inputFile(workload.line, events) };
  const out = path.join(run.folder, 'out');
  fs.mkdirSync(out);
  writeFiles(run.folder, workload.configurations(run.port)[dialect] ?? {});
  workload.feed.prepare?.(run);
  const stopServing = await workload.feed.serve?.(run);

  const timeRun = async (child: Child): Promise<Figures> => {
    if (workload.feed.send) await child.until('it listened', () => isListening(run.port));
    if (workload.feed.readyWhen) await child.logged(workload.feed.readyWhen);
    const started = performance.now();
    await workload.feed.send?.(run);
    await awaitLines(child, out, keptOf(events));
    const seconds = (performance.now() - started) / 1000;
    const { cpuSeconds, peakMb } = usageOfGroup(child.pid);
    await verifyOutput(out, workload, events);
    return { perCpuSecond: events / cpuSeconds, perSecond: events / seconds, peakMb };
  };
  try {
    return await withCollector(command, run.folder, timeRun);
  } catch (error) {
    throw new Error(`${name}: ${(error as Error).message}`, { cause: error });
  } finally {
    await stopServing?.();
    removeFolder(run.folder);
  }
}
