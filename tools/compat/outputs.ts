// What a run produced, in the form that cases compare.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { listFiles } from '../../test-support/index.js';
import { toSection, type Case, type Sections } from './case-file.js';

export type Outputs = Map<string, Buffer>;

const OWN_LOG = /^ *\d{4}-\d\d-\d\d [\d:.]+ [+-]\d{4} (\[[a-z]+\]|fluent\.[a-z]+): .*\n/gm;
const STDOUT_TIME = /^(\d{4}-\d\d-\d\d) ([\d:]{8})\.\d{9} ([+-]\d\d)(\d\d)/gm;
const UNPACKERS: Record<string, string> = { '.lzo': 'lzop', '.xz': 'xz', '.zst': 'zstd' };

/** Whether a case's output can be read only with lzop, xz or zstd. */
export function needsUnpacker({ expected }: Case): boolean {
  return [...expected.keys()].some((name) => path.extname(name.replace(/ \(escaped\)$/, '')) in UNPACKERS);
}

function unpacked(file: string): Buffer {
  try {
    const input = fs.readFileSync(file);
    const command = UNPACKERS[path.extname(file)];
    if (command) return execFileSync(command, ['-dc'], { input, stdio: 'pipe' });
    return file.endsWith('.gz') ? gunzipSync(input) : input;
  } catch {
    return Buffer.from('(cannot be read or decompressed)');
  }
}

/** Standard output less the collector's own log, and every regular file under out/, decompressed. */
export function readOutputs(folder: string, stdout: Buffer): Outputs {
  const outputs: Outputs = new Map();
  const events = Buffer.from(stdout.toString('latin1').replace(OWN_LOG, ''), 'latin1');
  if (events.length) outputs.set('stdout', events);
  for (const name of listFiles(path.join(folder, 'out'))) {
    outputs.set(`out/${name}`, unpacked(path.join(folder, 'out', name)));
  }
  return outputs;
}

/** Outputs as sections, with whatever differs from run to run replaced by a placeholder. */
export function toSections(outputs: Outputs, { masks, unordered, showsHostname }: Case, folder: string): Sections {
  const hostname = new RegExp(`(?<![a-zA-Z0-9])${os.hostname()}(?![a-zA-Z0-9])`, 'g');
  const stable = (text: string): string =>
    masks
      .reduce((masked, mask) => masked.replace(mask, '@ANY@'), text)
      .replace(STDOUT_TIME, (all, day: string, time: string, hours: string, minutes: string) =>
        Math.abs(Date.parse(`${day}T${time}${hours}:${minutes}`) - Date.now()) < 120_000 ? '@NOW@' : all,
      )
      .replaceAll(folder, '@DIR@')
      .replace(hostname, (name) => (showsHostname ? '@HOSTNAME@' : name))
      .replace(new RegExp(`\\b${new Date().getUTCFullYear()}(?=-\\d\\d-\\d\\d)`, 'g'), '@YEAR@');

  const sections: Sections = new Map();
  for (const [file, bytes] of outputs) {
    const [name = '', body = ''] = toSection(file, bytes).map(stable);
    // Masked names may coincide.
    sections.set(name, (sections.get(name) ?? '') + body);
  }
  if (unordered)
    for (const [name, body] of sections)
      sections.set(
        name,
        body
          .split(/(?<=\n)/)
          .sort()
          .join(''),
      );
  return sections;
}

/** The first difference, in words. */
export function difference(expected: Sections, actual: Sections): string | undefined {
  for (const name of new Set([...expected.keys(), ...actual.keys()])) {
    const [want, got] = [expected.get(name)?.split('\n'), actual.get(name)?.split('\n')];
    if (!got) return `${name} is missing; found: ${[...actual.keys()].join(', ') || 'nothing'}`;
    if (!want) return `${name} was not expected: ${got.join('\n').slice(0, 300)}`;
    const line = [...want, ...got].findIndex((_, index) => want[index] !== got[index]);
    if (line < 0) continue;
    return `${name}, line ${line + 1}\nexpected: ${want[line] ?? '(end)'}\nactual:   ${got[line] ?? '(end)'}`;
  }
  return undefined;
}
