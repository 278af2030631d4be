// One run of one collector on one workload.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Child,
  DAEMON_PATH,
  freePort,
  isListening,
  onCleanup,
  removeFolder,
  tempFolder,
  writeFiles,
} from '../../test-support/index.js';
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
const LINES_PER_WRITE = 10_000;

/** Writes the first `events` lines of a workload to a file in `folder`, unless an earlier run has. */
function inputFile(folder: string, workload: Workload, events: number): string {
  const file = path.join(folder, `input-${events}`);
  if (fs.existsSync(file)) return file;
  for (let from = 0; from < events; from += LINES_PER_WRITE) {
    const length = Math.min(LINES_PER_WRITE, events - from);
    fs.appendFileSync(file, Buffer.concat(Array.from({ length }, (_, at) => Buffer.from(workload.line(from + at)))));
  }
  return file;
}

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

/** `inputs` is a folder that keeps this workload's input between runs. */
export async function measure(contender: Contender, workload: Workload, inputs: string): Promise<Figures> {
  const { name, dialect, command, events } = contender;
  const run = { folder: tempFolder(), port: await freePort(), input: inputFile(inputs, workload, events) };
  const out = path.join(run.folder, 'out');
  fs.mkdirSync(out);
  writeFiles(run.folder, workload.configurations(run.port)[dialect] ?? {});
  workload.feed.prepare?.(run);
  const stopServing = await workload.feed.serve?.(run);

  // A process group of its own, so that its workers are measured and ended with it.
  const env = { ...process.env, PATH: DAEMON_PATH, AWS_EC2_METADATA_DISABLED: 'true' };
  const child = new Child(command, { cwd: run.folder, env, detached: true });
  const killGroup = (): void => {
    if (child.running) process.kill(-child.pid, 'SIGKILL');
  };
  const withdraw = onCleanup(killGroup);
  try {
    if (workload.feed.send) await child.until('it listened', () => isListening(run.port));
    const started = performance.now();
    await workload.feed.send?.(run);
    await awaitLines(child, out, keptOf(events));
    const seconds = (performance.now() - started) / 1000;
    const { cpuSeconds, peakMb } = usageOfGroup(child.pid);
    await verifyOutput(out, workload, events);
    return { perCpuSecond: events / cpuSeconds, perSecond: events / seconds, peakMb };
  } catch (error) {
    throw new Error(`${name}: ${(error as Error).message}`, { cause: error });
  } finally {
    withdraw();
    killGroup();
    await child.exited();
    await stopServing?.();
    removeFolder(run.folder);
  }
}
