import fs from 'node:fs';
import path from 'node:path';
import { tempFolder } from '../../test-support/index.js';
import type { Workload } from './workload.js';

const LINES_PER_WRITE = 500;

/** Workloads with the same lines share their input. */
const folders = new Map<Workload['line'], string>();

/** A file with the first `events` lines. It is written once, and removed when the benchmark ends. */
export function inputFile(line: Workload['line'], events: number): string {
  const folder = folders.get(line) ?? tempFolder();
  folders.set(line, folder);
  const name = path.join(folder, `input-${events}`);
  if (fs.existsSync(name)) return name;
  const file = fs.openSync(name, 'w');
  for (let n = 0; n < events;) {
    let text = '';
    for (const end = Math.min(n + LINES_PER_WRITE, events); n < end; n++) text += line(n);
    fs.writeFileSync(file, text);
  }
  fs.closeSync(file);
  return name;
}
