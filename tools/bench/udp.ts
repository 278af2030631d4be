// The highest rate of syslog datagrams at which flt, and rsyslog, lose none. Everything stays on loopback.
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import {
  FLT_COMMAND,
  LOOPBACK,
  RSYSLOG_ARGS,
  freePort,
  isListening,
  removeFolder,
  tempFolder,
  writeFiles,
  type Child,
} from '../../test-support/index.js';
import { parseCount, runTool } from '../command.js';
import { withCollector } from './collector.js';
import { fluentConfiguration } from './configurations.js';
import { keptOf, syslogLine } from './lines.js';
import { createLineCounter } from './output.js';
import { describeMachine, formatTable, wholeNumber } from './report.js';
import { usageOfGroup } from './usage.js';
import syslogFile from './workloads/syslog-file.js';

interface Collector {
  name: string;
  command: string[];
  configuration(port: number): Record<string, string>;
}

interface Trial {
  /** What the sender achieved, which may be less than was asked of it. */
  rate: number;
  lostShare: number;
  perCpuSecond: number;
}

const FIRST_RATE = 40_000;
const WARM_UP = { rate: 10_000, seconds: 1 };
/** A multiple of five, so that the pool repeats with the health checks in their places. */
const POOL_SIZE = 50_000;
const BURST = 256;
const SETTLE_MS = 1500;
/** Below this share of the rate asked for, the sender is the limit. */
const KEEPS_UP = 0.95;

const FLT: Collector = {
  name: 'flt',
  command: [...FLT_COMMAND, '-c', 'main.conf'],
  configuration: (port) =>
    fluentConfiguration({ source: `@type syslog\n  bind ${LOOPBACK}\n  port ${port}`, key: 'message' }),
};

const RSYSLOG: Collector = {
  name: 'rsyslog',
  command: ['rsyslogd', ...RSYSLOG_ARGS, '-f', 'main.conf'],
  configuration(port) {
    // It asks for as much buffer as flt gets: as root, it could otherwise go past the system's limit.
    const buffer = Math.min(Number(fs.readFileSync('/proc/sys/net/core/rmem_max', 'latin1')), 16 * 1024 * 1024);
    const overTcp = syslogFile.configurations(port).rsyslog['main.conf'];
    return {
      'main.conf': overTcp.replace('type="imptcp"', `type="imudp" rcvbufSize="${buffer}"`).replace('imptcp', 'imudp'),
    };
  },
};

/** Sends at an even pace for that long, and returns how many datagrams went out. */
async function send(port: number, pool: Buffer[], rate: number, seconds: number): Promise<number> {
  const socket = dgram.createSocket('udp4');
  socket.connect(port, LOOPBACK);
  await once(socket, 'connect');
  const started = performance.now();
  let sent = 0;
  for (let elapsed = 0; elapsed < seconds; elapsed = (performance.now() - started) / 1000) {
    const due = Math.floor(elapsed * rate);
    for (const last = Math.min(due, sent + BURST); sent < last; sent++) socket.send(pool[sent % pool.length] as Buffer);
    await (sent < due ? nextTurn() : sleep(1));
  }
  while (socket.getSendQueueCount() > 0) await nextTurn();
  socket.close();
  return sent;
}

/** The number of lines, once it is as expected or has stopped growing. */
async function settle(countLines: () => number, expected: number): Promise<number> {
  let progress = { lines: countLines(), at: performance.now() };
  while (progress.lines < expected && performance.now() - progress.at < SETTLE_MS) {
    await sleep(50);
    const lines = countLines();
    if (lines > progress.lines) progress = { lines, at: performance.now() };
  }
  return progress.lines;
}

async function runTrial(collector: Collector, pool: Buffer[], rate: number, seconds: number): Promise<Trial> {
  const [folder, port] = [tempFolder(), await freePort()];
  const out = path.join(folder, 'out');
  fs.mkdirSync(out);
  writeFiles(folder, collector.configuration(port));
  const timeTrial = async (child: Child): Promise<Trial> => {
    await child.until('it listened', () => isListening(port));
    const countLines = createLineCounter(out);
    const before = await settle(countLines, keptOf(await send(port, pool, WARM_UP.rate, WARM_UP.seconds)));
    const cpuBefore = usageOfGroup(child.pid).cpuSeconds;
    const sent = await send(port, pool, rate, seconds);
    const arrived = (await settle(countLines, before + keptOf(sent))) - before;
    if (arrived > keptOf(sent)) throw new Error(`${collector.name} wrote more lines than it was sent`);
    const cpuSeconds = usageOfGroup(child.pid).cpuSeconds - cpuBefore;
    return { rate: sent / seconds, lostShare: 1 - arrived / keptOf(sent), perCpuSecond: sent / cpuSeconds };
  };
  return withCollector(collector.command, folder, timeTrial).finally(() => removeFolder(folder));
}

/** Doubles the rate until datagrams are lost, and then halves the gap. Returns the row of the table. */
async function search(collector: Collector, pool: Buffer[], trials: number, seconds: number): Promise<string[]> {
  let best: Trial | undefined;
  let lossyRate = Infinity;
  let limit = 'the number of trials';
  for (let rate = FIRST_RATE, turn = 0; turn < trials; turn++) {
    const trial = await runTrial(collector, pool, rate, seconds);
    console.error(`${collector.name}: ${wholeNumber(trial.rate)}/s, ${(trial.lostShare * 100).toFixed(2)}% lost`);
    if (trial.lostShare > 0) {
      lossyRate = trial.rate;
      limit = `loss at ${wholeNumber(lossyRate)}/s`;
    } else {
      if (trial.rate > (best?.rate ?? 0)) best = trial;
      if (trial.rate < rate * KEEPS_UP) {
        limit = 'the sender';
        break;
      }
    }
    rate = lossyRate === Infinity ? rate * 2 : ((best?.rate ?? 0) + lossyRate) / 2;
  }
  return [collector.name, limit, ...(best ? [best.rate, best.perCpuSecond].map(wholeNumber) : ['none', ''])];
}

await runTool(async () => {
  const { values } = parseArgs({
    options: { trials: { type: 'string', default: '7' }, seconds: { type: 'string', default: '2' } },
  });
  const [trials, seconds] = [parseCount('--trials', values.trials), parseCount('--seconds', values.seconds)];
  const pool = Array.from({ length: POOL_SIZE }, (_, n) => Buffer.from(syslogLine(n).trimEnd()));
  const rows: string[][] = [];
  for (const collector of [FLT, RSYSLOG]) rows.push(await search(collector, pool, trials, seconds));
  console.log(formatTable(['collector', 'limited by', 'loss-free datagrams/s', 'datagrams/CPU-s'], rows, 2));
  console.log(`\n${describeMachine()}; ${seconds} s a trial`);
  return 0;
});
