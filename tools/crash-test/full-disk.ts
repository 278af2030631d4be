import { setTimeout as sleep } from 'node:timers/promises';
import { removeFolder } from '../../test-support/files.js';
import { freePort } from '../../test-support/ports.js';
import { Load } from './load.js';
import type { Random } from './random.js';
import { SmallDisk } from './small-disk.js';
import { breachesOf, Subject, type Outcome, type Setup } from './subject.js';

export interface DiskSetup extends Setup {
  readonly full: 'bufferFolder' | 'outputFolder';
}

export const DISK_SETUPS: readonly DiskSetup[] = [
  { name: "the buffer's", full: 'bufferFolder', output: 'append true' },
  { name: "the output's, append", full: 'outputFolder', output: 'append true' },
  { name: "the output's, gzip, append", full: 'outputFolder', output: 'append true\ncompress gzip' },
  { name: "the output's, new files", full: 'outputFolder' },
];

/** Gentle, so that all of it fits on the small disk. */
const LOAD = { senders: 2, largestBatch: 100, pauseMilliseconds: 30 };

async function exhaust(subject: Subject, disk: SmallDisk, { full }: DiskSetup, random: Random): Promise<void> {
  await subject.until('the disk to be found full', () => {
    disk.fill();
    // All that a delivered chunk frees is taken too, so the buffer empties only if flushing needs no space.
    return subject.flt.stderr.includes('ENOSPC') && (full === 'outputFolder' || !subject.journals.length);
  });
  disk.release(4096 * (1 + random.below(3)));
  await sleep(250 + random.below(200));
  disk.fill();
}

/** Fills a disk under load, and empties it. Every second time, flt is also killed and started while it is full. */
export async function runFullDisk(setup: DiskSetup, fills: number, random: Random): Promise<Outcome> {
  const subject = new Subject(setup, await freePort());
  const disk = new SmallDisk(subject[setup.full]);
  const load = new Load(subject.port, subject.ledger, LOAD, random.fork());
  try {
    for (let fill = 0; fill < fills; fill++) {
      // A new process each time, since one does not log the same failure twice in a row.
      if (fill) await subject.kill();
      await subject.start();
      await subject.untilAcknowledged(200);
      await exhaust(subject, disk, setup, random);
      if (fill % 2) {
        await subject.kill();
        disk.fill();
        await subject.start();
        await exhaust(subject, disk, setup, random);
      }
      const backlog = subject.journals;
      disk.empty();
      await subject.untilAcknowledged(200);
      await subject.until('flt to carry on', () => !subject.journals.some((journal) => backlog.includes(journal)));
    }
  } finally {
    await load.stop();
  }
  await subject.finish();
  const tally = subject.ledger.audit(subject.outputFolder);
  disk.unmount();
  removeFolder(subject.folder);
  const remark = `${Math.floor(fills / 2)} with a kill and a start while full`;
  return { ...tally, faults: fills, remark, breaches: breachesOf(tally) };
}
