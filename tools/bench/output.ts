// Reads what a collector wrote: quickly while it runs, and thoroughly afterwards.
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { isKept } from './lines.js';
import type { Workload } from './workload.js';

const NEWLINE = 10;

/** Counts the lines in a folder's files, reading each byte once over all calls. */
export function createLineCounter(folder: string): () => number {
  const offsets = new Map<string, number>();
  const block = Buffer.alloc(1 << 20);
  let lines = 0;
  return () => {
    for (const name of fs.readdirSync(folder)) {
      const file = fs.openSync(path.join(folder, name), 'r');
      let offset = offsets.get(name) ?? 0;
      for (let size; (size = fs.readSync(file, block, 0, block.length, offset)); offset += size) {
        const read = block.subarray(0, size);
        for (let at = read.indexOf(NEWLINE); at >= 0; at = read.indexOf(NEWLINE, at + 1)) lines++;
      }
      offsets.set(name, offset);
      fs.closeSync(file);
    }
    return lines;
  };
}

/** Throws unless each event that should survive is there exactly once, and no other. */
export async function verifyOutput(folder: string, workload: Workload, events: number): Promise<void> {
  const seen = new Uint32Array(events);
  for (const name of fs.readdirSync(folder)) {
    for await (const line of readline.createInterface(fs.createReadStream(path.join(folder, name)))) {
      const record = JSON.parse(line) as Record<string, unknown>;
      const text = String(record[workload.field]);
      const n = Number(/seq=(\d+)$/.exec(text)?.[1]);
      if (!(n < events)) throw new Error(`an event was never sent: ${line}`);
      if (!record.host || !record.time) throw new Error(`an event lacks host or time: ${line}`);
      // A sample that takes in each of the five kinds of line.
      if (n % 97 < 5 && !workload.line(n).includes(text)) throw new Error(`an event was altered: ${line}`);
      seen[n] = (seen[n] ?? 0) + 1;
    }
  }
  const wrong = seen.findIndex((count, n) => count !== Number(isKept(n)));
  if (wrong >= 0) throw new Error(`event ${wrong} was written ${seen[wrong]} times`);
}
