// Reads what a collector wrote: quickly while it runs, and thoroughly afterwards.
import fs from 'node:fs';
import path from 'node:path';
import { isKept } from './lines.js';
import type { Workload } from './workload.js';

const NEWLINE = 10;

/** Without the hidden lock that workers take for an append. */
const outputFiles = (folder: string): string[] => fs.readdirSync(folder).filter((name) => !name.startsWith('.'));

/** Counts the lines in a folder's files, reading each byte once over all calls. */
export function createLineCounter(folder: string): () => number {
  const offsets = new Map<string, number>();
  const block = Buffer.alloc(1 << 20);
  let lines = 0;
  return () => {
    for (const name of outputFiles(folder)) {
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

const SEQUENCE = /seq=(\d+)"/;

/** About one event in twenty, with each of the five kinds of line. Parsing all would take longer than the run. */
const isSampled = (n: number): boolean => n % 97 < 5;

function verifyRecord(line: string, sent: string, field: string): void {
  const record = JSON.parse(line) as Record<string, unknown>;
  if (!record.host || !record.time) throw new Error(`an event lacks host or time: ${line}`);
  const text = String(record[field]);
  const wasSent = sent.includes(text) || sent.includes(JSON.stringify(text));
  if (!/seq=\d+$/.test(text) || !wasSent) throw new Error(`an event was altered: ${line}`);
}

/** Lines come as Latin-1, which is the quickest to decode. */
async function forEachLine(file: string, onLine: (line: string) => void): Promise<void> {
  let rest = '';
  for await (const block of fs.createReadStream(file, { encoding: 'latin1', highWaterMark: 1 << 19 })) {
    const lines = (block as string).split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    for (const line of lines) onLine(line);
  }
  if (rest) onLine(rest);
}

/** Throws unless each event that should survive is there exactly once, and no other. */
export async function verifyOutput(folder: string, workload: Workload, events: number): Promise<void> {
  const seen = new Uint32Array(events);
  for (const name of outputFiles(folder)) {
    await forEachLine(path.join(folder, name), (line) => {
      const n = Number(SEQUENCE.exec(line)?.[1]);
      if (!(n < events)) throw new Error(`an event was never sent: ${line}`);
      if (line[0] !== '{' || line[line.length - 1] !== '}') throw new Error(`a line is torn: ${line}`);
      if (isSampled(n)) verifyRecord(Buffer.from(line, 'latin1').toString(), workload.line(n), workload.field);
      seen[n] = (seen[n] ?? 0) + 1;
    });
  }
  const wrong = seen.findIndex((count, n) => count !== Number(isKept(n)));
  if (wrong >= 0) throw new Error(`event ${wrong} was written ${seen[wrong]} times`);
}
