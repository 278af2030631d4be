import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { removeFolder } from '../../test-support/files.js';
import { freePort } from '../../test-support/ports.js';
import { Load } from './load.js';
import type { Random } from './random.js';
import { breachesOf, killProcess, Subject, type Outcome, type Setup } from './subject.js';

export const KILL_SETUPS: readonly Setup[] = [
  { name: 'new files', buffer: 'flush_thread_count 2' },
  { name: 'append', output: 'append true', buffer: 'flush_thread_count 2' },
  { name: 'gzip, append', output: 'append true\ncompress gzip' },
  { name: 'gzip buffer, new files', output: 'compress gzip', buffer: 'compress gzip' },
  { name: 'two workers, append', output: 'append true', workers: 2 },
];

const LOAD = { senders: 4, largestBatch: 300, pauseMilliseconds: 0 };
const LONGEST_RUN_MILLISECONDS = 200;

async function untilOutputChanges(subject: Subject, times: number): Promise<void> {
  const watcher = fs.watch(subject.outputFolder);
  const signal = AbortSignal.timeout(60_000);
  try {
    for (let seen = 0; seen < times; seen++) await once(watcher, 'change', { signal });
  } catch (error) {
    throw new Error(`nothing is written to the output\n${subject.flt.stderr.slice(-2000)}`, { cause: error });
  } finally {
    watcher.close();
  }
}

/** Chance alone would seldom hit a write to the output, or the recovery from the kill before. */
async function awaitMoment(subject: Subject, random: Random): Promise<void> {
  const moment = random.pick(['recovery', 'any', 'any', 'write', 'write', 'write']);
  if (moment === 'recovery') return sleep(random.below(15));
  await subject.untilAcknowledged(1);
  await sleep(random.below(LONGEST_RUN_MILLISECONDS));
  if (moment === 'write') await untilOutputChanges(subject, 1 + random.below(3));
}

function hasUnfinishedWrite(subject: Subject): boolean {
  const hasDraft = fs.readdirSync(subject.outputFolder).some((name) => name.startsWith('.'));
  return hasDraft || subject.journals.some((journal) => fs.readFileSync(journal).includes('"note"'));
}

/** Kills flt under load, again and again, on the same buffer and output. */
export async function runKills(setup: Setup, kills: number, random: Random): Promise<Outcome> {
  const subject = new Subject(setup, await freePort());
  const load = new Load(subject.port, subject.ledger, LOAD, random.fork());
  let [inWrites, ofOneWorker] = [0, 0];
  try {
    await subject.start();
    await subject.untilAcknowledged(1);
    for (let kill = 0; kill < kills; kill++) {
      const workers = subject.workerIds;
      await awaitMoment(subject, random);
      if (workers.length && kill % 2 === 0) {
        // The other worker goes on appending behind whatever this one leaves.
        const restarts = (): number => subject.flt.stderr.split('is running again').length;
        const before = restarts();
        killProcess(random.pick(workers));
        ofOneWorker++;
        await subject.until('the worker to return', () => restarts() > before);
      } else {
        await subject.kill(workers);
        if (hasUnfinishedWrite(subject)) inWrites++;
        await subject.start();
      }
    }
  } finally {
    await load.stop();
  }
  await subject.finish();
  const tally = subject.ledger.audit(subject.outputFolder);
  removeFolder(subject.folder);
  const remark = `${inWrites} left a write unfinished${ofOneWorker ? `; ${ofOneWorker} more hit one worker alone` : ''}`;
  return { ...tally, faults: kills, remark, breaches: breachesOf(tally) };
}
