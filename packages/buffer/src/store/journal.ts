// The journal of a chunk, version 1. docs/delivery.md describes the format, which every later release must open.
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { PermanentError } from '@flt/core';
import type { ChunkHeader, OwnedNote } from './stored-chunk.js';

const MAGIC = 'FLTJ';
const VERSION = 1;
const PREAMBLE_SIZE = 8;
const FRAME_SIZE = 8;
const SLOT_SIZE = 1536;
const MAX_HEADER_SIZE = 2 ** 24;
const ENTRIES_PER_READ = 2048;
export const ENTRY_SIZE = 28;

/** One append to the payload. */
export interface Entry {
  readonly offset: number;
  readonly length: number;
  /** The length before compression. */
  readonly size: number;
  readonly events: number;
  readonly crc: number;
}

/** A chunk that has a state is sealed. Two slots take turns, so that a torn write leaves the state before it. */
export interface State {
  readonly serial: number;
  readonly note?: OwnedNote;
  /** It was delivered, and its files are being removed. */
  readonly done?: boolean;
}

export interface Journal {
  readonly header: ChunkHeader;
  readonly state: State | undefined;
  readonly entriesAt: number;
}

function frame(value: object): Buffer {
  const json = Buffer.from(JSON.stringify(value));
  const head = Buffer.alloc(FRAME_SIZE);
  head.writeUInt32BE(json.length);
  head.writeUInt32BE(crc32(json), 4);
  return Buffer.concat([head, json]);
}

function read(fd: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, fs.readSync(fd, bytes, 0, length, position));
}

function readFrame(fd: number, position: number, limit: number): { value: unknown; end: number } | undefined {
  const head = read(fd, position, FRAME_SIZE);
  const length = head.length === FRAME_SIZE ? head.readUInt32BE() : 0;
  if (length === 0 || length > limit) return undefined;
  const json = read(fd, position + FRAME_SIZE, length);
  if (crc32(json) !== head.readUInt32BE(4)) return undefined;
  return { value: JSON.parse(json.toString()), end: position + FRAME_SIZE + length };
}

/** The slots are written out now, so that saving a state later needs no free space. */
export function encodeJournalStart(header: ChunkHeader): Buffer {
  const preamble = Buffer.alloc(PREAMBLE_SIZE, MAGIC);
  preamble.writeUInt32BE(VERSION, 4);
  return Buffer.concat([preamble, frame(header), Buffer.alloc(2 * SLOT_SIZE)]);
}

export function encodeState(state: State, entriesAt: number): { bytes: Buffer; position: number } {
  const bytes = frame(state);
  if (bytes.length > SLOT_SIZE) throw new PermanentError(`the output's note of ${bytes.length} bytes is too long`);
  return { bytes, position: entriesAt - SLOT_SIZE * (2 - (state.serial % 2)) };
}

export function encodeEntry({ offset, length, size, events, crc }: Entry): Buffer {
  const bytes = Buffer.allocUnsafe(ENTRY_SIZE);
  bytes.writeUInt32BE(Math.floor(offset / 2 ** 32), 0);
  bytes.writeUInt32BE(offset % 2 ** 32, 4);
  bytes.writeUInt32BE(length, 8);
  bytes.writeUInt32BE(size, 12);
  bytes.writeUInt32BE(events, 16);
  bytes.writeUInt32BE(crc, 20);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, 24)), 24);
  return bytes;
}

/** Undefined if its start is damaged. */
export function readJournal(fd: number): Journal | { unknownVersion: number } | undefined {
  const preamble = read(fd, 0, PREAMBLE_SIZE);
  const version = preamble.length === PREAMBLE_SIZE ? preamble.readUInt32BE(4) : 0;
  if (preamble.toString('latin1', 0, 4) !== MAGIC || version === 0) return undefined;
  if (version !== VERSION) return { unknownVersion: version };
  const header = readFrame(fd, PREAMBLE_SIZE, MAX_HEADER_SIZE);
  if (!header) return undefined;
  const [state] = [0, SLOT_SIZE]
    .flatMap((at) => (readFrame(fd, header.end + at, SLOT_SIZE)?.value as State | undefined) ?? [])
    .sort((a, b) => b.serial - a.serial);
  return { header: header.value as ChunkHeader, state, entriesAt: header.end + 2 * SLOT_SIZE };
}

/** The entries whose own checksums hold, in order. One that is damaged costs no other. */
export function* readEntries(fd: number, entriesAt: number): Generator<Entry> {
  let end = 0;
  for (let position = entriesAt; ; position += ENTRY_SIZE * ENTRIES_PER_READ) {
    const page = read(
      fd,
      position,
      Math.max(0, Math.min(ENTRY_SIZE * ENTRIES_PER_READ, fs.fstatSync(fd).size - position)),
    );
    for (let at = 0; at + ENTRY_SIZE <= page.length; at += ENTRY_SIZE) {
      const field = (index: number): number => page.readUInt32BE(at + index * 4);
      const offset = field(0) * 2 ** 32 + field(1);
      if (crc32(page.subarray(at, at + 24)) !== field(6) || offset < end) continue;
      end = offset + field(2);
      yield { offset, length: field(2), size: field(3), events: field(4), crc: field(5) };
    }
    if (page.length < ENTRY_SIZE * ENTRIES_PER_READ) return;
  }
}
