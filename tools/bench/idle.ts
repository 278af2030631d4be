// What flt costs before any event comes: the time until it listens, and its memory and CPU while it waits.
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { FLT_COMMAND, LOOPBACK, freePort, tempFolder, writeFiles, type Child } from '../../test-support/index.js';
import { parseCount, runTool } from '../command.js';
import { withCollector } from './collector.js';
import { describeMachine, formatTable, median, wholeNumber } from './report.js';
import { usageOfGroup } from './usage.js';
import syslogFile from './workloads/syslog-file.js';

const POLL_MS = 2;
const LONGEST_START_MS = 30_000;
/** Left out of the idle time, so that the end of the start is not counted. */
const SETTLE_MS = 1000;

async function accepts(port: number): Promise<boolean> {
  const socket = net.connect(port, LOOPBACK);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Starts flt on the configuration of syslog-file, and calls `use` as soon as a connection is accepted. */
async function onceListening<T>(use: (child: Child, startMs: number) => T | Promise<T>): Promise<T> {
  const [folder, port] = [tempFolder(), await freePort()];
  writeFiles(folder, syslogFile.configurations(port).fluent);
  const started = performance.now();
  return withCollector([...FLT_COMMAND, '-c', 'main.conf'], folder, async (child) => {
    while (!(await accepts(port))) {
      if (!child.running || performance.now() - started > LONGEST_START_MS) {
        throw new Error(`flt did not listen:\n${child.stderr}`);
      }
      await sleep(POLL_MS);
    }
    return use(child, performance.now() - started);
  });
}

function timeBareNode(): Promise<number> {
  const started = performance.now();
  return withCollector([process.execPath, '-e', '0'], '.', async (child) => {
    await once(child.process, 'exit');
    return performance.now() - started;
  });
}

async function watchIdle(child: Child, seconds: number): Promise<{ residentMb: number; cpuShare: number }> {
  await sleep(SETTLE_MS);
  const before = usageOfGroup(child.pid);
  await sleep(seconds * 1000);
  const { cpuSeconds, residentMb } = usageOfGroup(child.pid);
  if (!child.running) throw new Error(`flt ended while it was idle:\n${child.stderr}`);
  return { residentMb, cpuShare: (cpuSeconds - before.cpuSeconds) / seconds };
}

await runTool(async () => {
  const { values } = parseArgs({
    options: { starts: { type: 'string', default: '9' }, seconds: { type: 'string', default: '10' } },
  });
  const [starts, seconds] = [parseCount('--starts', values.starts), parseCount('--seconds', values.seconds)];
  if (process.platform !== 'linux') throw new Error('The benchmark reads /proc, so it runs on Linux only.');

  const times = { node: [] as number[], flt: [] as number[] };
  for (let turn = 0; turn < starts; turn++) {
    times.node.push(await timeBareNode());
    times.flt.push(await onceListening((_, startMs) => startMs));
  }
  const [node, flt] = [median(times.node), median(times.flt)];
  const { residentMb, cpuShare } = await onceListening((child) => watchIdle(child, seconds));
  const rows = [
    ['`node -e 0`', `${wholeNumber(node)} ms`],
    ['flt until it listens', `${wholeNumber(flt)} ms`],
    ['the difference', `${wholeNumber(flt - node)} ms`],
    ['resident memory when idle', `${wholeNumber(residentMb)} MB`],
    ['share of a core when idle', `${(cpuShare * 100).toFixed(1)}%`],
  ];
  console.log(formatTable(['what', 'figure'], rows, 1));
  console.log(`\nMedians of ${starts} starts, and ${seconds} s idle, on ${describeMachine()}.`);
  return 0;
});
