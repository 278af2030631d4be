// Fluentd's pos_file: a line for each file, with its path, position and inode, the numbers as 16 hexadecimal digits.
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, type Host } from '@flt/core';
import type { Mark } from './mark.js';

const LINE = /^([^\t]+)\t([0-9a-f]+)\t([0-9a-f]+)/i;
/** The position of a file that is no longer followed. */
const DEAD = 'f'.repeat(16);
const MIN_DEAD_TO_COMPACT = 1000;

const hex = (value: number | bigint): string => value.toString(16).padStart(16, '0');

/** A tab or a line feed in a name would break its line, or forge another. */
const escapePath = (name: string): string => name.replaceAll('\t', '\0t').replaceAll('\n', '\0n');
const unescapePath = (name: string): string => name.replaceAll('\0t', '\t').replaceAll('\0n', '\n');

export interface Position {
  readonly path: string;
  inode: bigint;
  /** Everything before it is committed. */
  offset: number;
  /** What the file held when it was closed, if that was in this run. */
  mark?: Mark;
}

const lineOf = ({ path: name, offset, inode }: Position): string =>
  `${escapePath(name)}\t${hex(offset)}\t${hex(inode)}\n`;

/** Keeps positions, in a file if it is given one. A path has several while its rotated files are being finished. */
export class PositionFile {
  /** When the file was last written before this run, in Unix milliseconds. */
  savedAt = 0;
  /** Where each position's numbers stand in the file. Fluentd believes the last line of a path, so order matters. */
  readonly #places = new Map<Position, number>();
  #descriptor: number | undefined;
  #size = 0;
  #deadLines = 0;
  /** A write has failed, so the file may lack anything. */
  #isBehind = false;

  constructor(
    private readonly host: Host,
    private readonly filePath: string | undefined,
  ) {}

  /** Returns the saved positions. */
  open(): Position[] {
    if (this.filePath === undefined) return [];
    const { dirPermission = 0o755, filePermission = 0o644 } = this.host.system;
    try {
      fs.mkdirSync(path.dirname(this.filePath), { recursive: true, mode: dirPermission });
      this.#descriptor = fs.openSync(this.filePath, fs.constants.O_RDWR | fs.constants.O_CREAT, filePermission);
      this.savedAt = fs.fstatSync(this.#descriptor).mtimeMs;
      for (const position of this.#parse(fs.readFileSync(this.#descriptor, 'utf8'))) this.#places.set(position, 0);
      this.#rewrite();
    } catch (error) {
      throw new Error(`the pos_file ${this.filePath} cannot be used: ${messageOf(error)}`, { cause: error });
    }
    return [...this.#places.keys()];
  }

  add(name: string, inode: bigint, offset: number): Position {
    const position = { path: name, inode, offset };
    const line = lineOf(position);
    const start = this.#size;
    this.#size += Buffer.byteLength(line);
    this.#places.set(position, numbersBefore(this.#size));
    this.#write(line, start);
    return position;
  }

  save(position: Position): void {
    const place = this.#places.get(position);
    if (place !== undefined) this.#write(`${hex(position.offset)}\t${hex(position.inode)}`, place);
  }

  remove(position: Position): void {
    const place = this.#places.get(position);
    if (place === undefined) return;
    this.#places.delete(position);
    this.#write(DEAD, place);
    if (++this.#deadLines > Math.max(MIN_DEAD_TO_COMPACT, this.#places.size)) this.compact();
  }

  compact(): void {
    if (this.#deadLines > 0 || this.#isBehind) this.#guarded(() => this.#rewrite());
  }

  /** Makes up for failed writes. */
  repair(): void {
    if (this.#isBehind) this.compact();
  }

  close(): void {
    this.repair();
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #parse(text: string): Iterable<Position> {
    const positions = new Map<string, Position>();
    for (const line of text.split('\n').filter(Boolean)) {
      const [, name, offset = '', inode = ''] = LINE.exec(line) ?? [];
      if (name === undefined) {
        const fields = { pos_file: this.filePath, line: line.slice(0, 200) };
        this.host.report('bad_position', 'a line of the pos_file is not a path, a position and an inode', fields);
        continue;
      }
      const position = { path: unescapePath(name), offset: parseInt(offset, 16), inode: BigInt(`0x${inode}`) };
      const key = `${position.inode} ${name}`;
      positions.delete(key);
      if (Number.isSafeInteger(position.offset) && position.inode !== 0n) positions.set(key, position);
    }
    return positions.values();
  }

  #write(text: string, place: number): void {
    const descriptor = this.#descriptor;
    if (descriptor !== undefined && !this.#isBehind) this.#guarded(() => writeAll(descriptor, text, place));
  }

  #guarded(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.#isBehind = true;
      const message = 'positions cannot be saved, so a restart would read lines again';
      this.host.report('pos_file_failed', message, { pos_file: this.filePath, error });
    }
  }

  #rewrite(): void {
    let text = '';
    this.#size = this.#deadLines = 0;
    for (const position of this.#places.keys()) {
      const line = lineOf(position);
      text += line;
      this.#size += Buffer.byteLength(line);
      this.#places.set(position, numbersBefore(this.#size));
    }
    if (this.#descriptor === undefined || this.filePath === undefined) return;
    this.#descriptor = replaceContent(this.filePath, this.#descriptor, text);
    this.#isBehind = false;
  }
}

/** A line ends with two numbers, a tab and a line feed. */
const numbersBefore = (lineEnd: number): number => lineEnd - 34;

function writeAll(descriptor: number, text: string, place: number): void {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length;) at += fs.writeSync(descriptor, bytes, at, bytes.length - at, place + at);
}

/** Returns the descriptor to go on with. A rename leaves the old or the new content, whenever the process dies. */
function replaceContent(filePath: string, descriptor: number, text: string): number {
  let draft: { path: string; descriptor: number } | undefined;
  try {
    const realPath = fs.realpathSync(filePath);
    const draftPath = path.join(path.dirname(realPath), `.${path.basename(realPath)}.new`);
    fs.rmSync(draftPath, { force: true });
    draft = { path: draftPath, descriptor: fs.openSync(draftPath, 'wx', fs.fstatSync(descriptor).mode) };
    writeAll(draft.descriptor, text, 0);
    fs.fsyncSync(draft.descriptor);
    fs.renameSync(draftPath, realPath);
  } catch {
    // The folder may be closed to writing, or the file a mount of its own.
    if (draft) {
      fs.closeSync(draft.descriptor);
      fs.rmSync(draft.path, { force: true });
    }
    writeAll(descriptor, text, 0);
    fs.ftruncateSync(descriptor, Buffer.byteLength(text));
    return descriptor;
  }
  fs.closeSync(descriptor);
  return draft.descriptor;
}
