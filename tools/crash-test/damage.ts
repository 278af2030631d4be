import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { removeFolder } from '../../test-support/files.js';
import { sendEvents } from '../../test-support/forward.js';
import { freePort } from '../../test-support/ports.js';
import { idOf } from './ledger.js';
import type { Random } from './random.js';
import { breachesOf, Subject, type Outcome, type Setup } from './subject.js';

export const DAMAGE_SETUPS: readonly Setup[] = [
  { name: 'plain buffer', output: 'append true' },
  { name: 'gzip buffer', output: 'append true', buffer: 'compress gzip' },
];

const EVENTS_PER_CHUNK = 60;
const EVENTS_PER_BATCH = 10;
// The journal is read here as docs/delivery.md describes it, without flt's own code.
const HEADER_AT = 16;
const SLOTS_SIZE = 2 * 1536;
const ENTRY_SIZE = 28;

/** Each gives a file's new content, or nothing to remove it. */
const HARMS: readonly ((bytes: Buffer, at: number) => Buffer | undefined)[] = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at) => Buffer.from(bytes).fill(0, at),
  (bytes, at) => Buffer.from(bytes).fill(0, at, Math.min(at + 40, bytes.length)),
  (bytes, at) => Buffer.from(bytes).fill(bytes[at]! ^ 4, at, at + 1),
  (bytes, at) => Buffer.concat([bytes, bytes.subarray(at)]),
  (bytes) => Buffer.alloc(bytes.length),
  () => undefined,
];

/** Damages one file of a chunk, and returns the ids of the events whose appends are then no longer intact. */
function damage(journalFile: string, kind: number, random: Random): number[] {
  const payloadFile = journalFile.replace(/\.journal$/, '');
  const [journal, payload] = [fs.readFileSync(journalFile), fs.readFileSync(payloadFile)];
  const headerEnd = HEADER_AT + journal.readUInt32BE(8);
  const entriesAt = headerEnd + SLOTS_SIZE;
  const [file, before, from] = kind % 2 ? [journalFile, journal, entriesAt] : [payloadFile, payload, 0];
  const after = HARMS[kind % HARMS.length]!(before, from + random.below(before.length - from));
  if (after) fs.writeFileSync(file, after);
  else fs.rmSync(file);

  const changed = (bytes: Buffer, start: number, end: number): boolean =>
    bytes === before && !after?.subarray(start, end).equals(before.subarray(start, end));
  const ids: number[] = [];
  for (let at = entriesAt; at < journal.length; at += ENTRY_SIZE) {
    const start = Number(journal.readBigUInt64BE(at));
    const end = start + journal.readUInt32BE(at + 8);
    if (!changed(journal, 0, headerEnd) && !changed(journal, at, at + ENTRY_SIZE) && !changed(payload, start, end)) {
      continue;
    }
    const stored = payload.subarray(start, end);
    const text = (stored[0] === 0x1f ? gunzipSync(stored) : stored).toString();
    ids.push(...text.trimEnd().split('\n').map(idOf));
  }
  return ids;
}

/** Tears, zeroes, changes and removes the files of a killed flt's buffer. Only the appends that were hit may be lost. */
export async function runDamage(setup: Setup, files: number, random: Random): Promise<Outcome> {
  const subject = new Subject(setup, await freePort());
  await subject.start(`flush_thread_count 0\nchunk_limit_records ${EVENTS_PER_CHUNK}`);
  while (subject.ledger.acknowledged < (files + 1) * EVENTS_PER_CHUNK) {
    const records = subject.ledger.issue(EVENTS_PER_BATCH);
    await sendEvents(subject.port, 'crash', records);
    subject.ledger.acknowledge(records);
  }
  await subject.kill();
  const victims = subject.journals.slice(1).map((journal, kind) => ({ journal, ids: damage(journal, kind, random) }));
  await subject.start();
  await subject.finish();

  const tally = subject.ledger.audit(subject.outputFolder);
  const hit = new Set(victims.flatMap(({ ids }) => ids));
  const lostIntact = tally.lostIds.filter((id) => !hit.has(id)).length;
  const unnamed = victims.filter(
    ({ journal, ids }) => ids.length && !subject.flt.stderr.includes(path.basename(journal, '.journal')),
  );
  const breaches = [
    ...breachesOf(tally, ['repeated', 'garbled']),
    ...(lostIntact ? [`${lostIntact} lost from intact appends`] : []),
    ...(unnamed.length ? [`${unnamed.length} damaged files are not named in the log`] : []),
  ];
  removeFolder(subject.folder);
  return { ...tally, faults: victims.length, remark: `${hit.size} events were in the damaged appends`, breaches };
}
