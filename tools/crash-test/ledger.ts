import fs from 'node:fs';
import path from 'node:path';
import { constants, gunzipSync } from 'node:zlib';
import { listFiles } from '../../test-support/files.js';

export interface Tally {
  readonly acknowledged: number;
  /** Distinct events in the output. Some of them were stored just before a kill, and never acknowledged. */
  readonly delivered: number;
  readonly lost: number;
  readonly repeated: number;
  readonly garbled: number;
}

export interface TestRecord {
  readonly id: number;
  readonly text: string;
}

/** A record follows from its id, so any changed byte in the output shows. */
export function recordOf(id: number): TestRecord {
  const word = `${(Math.imul(id, 2654435761) >>> 0).toString(36)}é `;
  return { id, text: word.repeat(1 + (id % 23)) };
}

export function idOf(line: string): number {
  return Number(/^\{"id":(\d+),/.exec(line)?.[1]);
}

function readOutput(file: string): { text: string; whole: boolean } {
  const bytes = fs.readFileSync(file);
  if (!file.endsWith('.gz') || !bytes.length) return { text: bytes.toString(), whole: true };
  for (const finishFlush of [constants.Z_FINISH, constants.Z_SYNC_FLUSH]) {
    try {
      return { text: gunzipSync(bytes, { finishFlush }).toString(), whole: finishFlush === constants.Z_FINISH };
    } catch {
      // The second try reads what there is of a file that is cut off.
    }
  }
  return { text: '', whole: false };
}

/** What was sent and what was acknowledged, to hold an output against. */
export class Ledger {
  acknowledged = 0;
  readonly #isAcknowledged: boolean[] = [];

  issue(count: number): TestRecord[] {
    return Array.from({ length: count }, () => recordOf(this.#isAcknowledged.push(false) - 1));
  }

  acknowledge(records: readonly TestRecord[]): void {
    for (const { id } of records) this.#isAcknowledged[id] = true;
    this.acknowledged += records.length;
  }

  /** Reads every file below the folder, hidden ones too, so that a draft left behind counts as repeats. */
  audit(folder: string): Tally & { lostIds: number[] } {
    const seen = new Uint8Array(this.#isAcknowledged.length);
    let [delivered, repeated, garbled] = [0, 0, 0];
    for (const name of listFiles(folder)) {
      const { text, whole } = readOutput(path.join(folder, name));
      const lines = text.split('\n');
      if (lines.pop() !== '' || !whole) garbled++;
      for (const line of lines) {
        const id = idOf(line);
        if (!(id < seen.length) || line !== JSON.stringify(recordOf(id))) garbled++;
        else if (seen[id]) repeated++;
        else delivered += seen[id] = 1;
      }
    }
    const lostIds = this.#isAcknowledged.flatMap((acknowledged, id) => (acknowledged && !seen[id] ? id : []));
    return { acknowledged: this.acknowledged, delivered, lost: lostIds.length, repeated, garbled, lostIds };
  }
}
