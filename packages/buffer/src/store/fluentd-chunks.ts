// Takes over a chunk that Fluentd left, by writing a journal for its payload.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { crc32, createGunzip } from 'node:zlib';
import { isRecord, type ChunkKeys } from '@flt/core';
import { decodeMsgpack, MsgpackReader, toText } from '@flt/formats';
import { removeFile, syncFile, unlessMissing } from '../disk.js';
import { encodeEntry, encodeJournalStart, encodeState, type Entry } from './journal.js';
import { JOURNAL_SUFFIX } from './layout.js';
import type { ChunkHeader } from './stored-chunk.js';

type Extent = Omit<Entry, 'crc'> & { crc: number };

const BLOCK_SIZE = 2 ** 20;
const META_PREAMBLE = 6;
const NEWLINE = 10;

function readMeta(file: string): { keys: ChunkKeys; events: number; createdAt: number } | undefined {
  const bytes = unlessMissing(() => fs.readFileSync(file));
  if (!bytes) return undefined;
  const framed = bytes.length > META_PREAMBLE && bytes.readUInt16BE() === 0xc100;
  const meta = decodeMsgpack(framed ? bytes.subarray(META_PREAMBLE, META_PREAMBLE + bytes.readUInt32BE(2)) : bytes);
  if (!isRecord(meta) || !meta.c) throw new Error('its .meta file is damaged');
  const fields = isRecord(meta.variables) && Object.entries(meta.variables).map(([key, value]) => [key, toText(value)]);
  const keys = {
    ...(typeof meta.tag === 'string' && { tag: meta.tag }),
    ...(typeof meta.timekey === 'number' && { time: meta.timekey }),
    ...(fields && { fields: Object.fromEntries(fields) as Record<string, string> }),
  };
  return { keys, events: Number(meta.s ?? 0), createdAt: Number(meta.c) * 1000 };
}

/** Gathers whole events into extents of about a megabyte. What is skipped gets no entry, and is later set aside. */
class Extents {
  readonly list: Extent[] = [];

  add(bytes: Buffer, offset: number): void {
    const last = this.list.at(-1);
    const grows = last && last.offset + last.length === offset && last.length < BLOCK_SIZE;
    const { length, events, crc } = grows ? this.list.pop()! : { length: 0, events: 0, crc: 0 };
    const total = length + bytes.length;
    this.list.push({ offset: offset - length, length: total, size: total, events: events + 1, crc: crc32(bytes, crc) });
  }
}

/** Fluentd has no checksums, so the most that can be done is to leave out a cut-off line and lines with zeros. */
async function lineExtents(payload: string): Promise<Extent[]> {
  const extents = new Extents();
  let rest: Buffer = Buffer.alloc(0);
  let offset = 0;
  for await (const block of fs.createReadStream(payload, { highWaterMark: BLOCK_SIZE })) {
    rest = Buffer.concat([rest, block as Buffer]);
    for (let end; (end = rest.indexOf(NEWLINE) + 1); rest = rest.subarray(end), offset += end) {
      if (!rest.subarray(0, end).includes(0)) extents.add(rest.subarray(0, end), offset);
    }
  }
  return extents.list;
}

async function msgpackExtents(payload: string): Promise<Extent[]> {
  const extents = new Extents();
  const reader = new MsgpackReader();
  let offset = 0;
  try {
    for await (const block of fs.createReadStream(payload, { highWaterMark: BLOCK_SIZE })) {
      reader.writeRaw(block as Buffer, (value) => {
        // A zeroed stretch reads as a run of the number 0.
        if (value[0] !== 0) extents.add(value, offset);
        offset += value.length;
      });
    }
  } catch (error) {
    if ((error as Error).name !== 'MsgpackError') throw error;
  }
  return extents.list;
}

async function wholeExtent(payload: string, events: number, compressed: boolean): Promise<Extent[]> {
  let [length, size, crc] = [0, 0, 0];
  for await (const block of fs.createReadStream(payload)) {
    length += (block as Buffer).length;
    crc = crc32(block as Buffer, crc);
  }
  if (compressed) {
    await pipeline(fs.createReadStream(payload), createGunzip(), async (blocks: AsyncIterable<Buffer>) => {
      for await (const block of blocks) size += block.length;
    });
  }
  return [{ offset: 0, length, size: compressed ? size : length, events, crc }];
}

function firstBytes(file: string): Buffer {
  const fd = fs.openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(BLOCK_SIZE);
    return bytes.subarray(0, fs.readSync(fd, bytes));
  } finally {
    fs.closeSync(fd);
  }
}

export interface FluentdChunk {
  readonly payload: string;
  readonly id: string;
  readonly queued: boolean;
  /** Whether the output keeps events rather than formatted bytes. */
  readonly holdsEvents: boolean;
}

/** Renames the payload to `target` and writes its journal. If this throws, Fluentd's files are as they were. */
export async function adoptFluentdChunk(
  { payload, id, queued, holdsEvents }: FluentdChunk,
  target: string,
): Promise<void> {
  const start = firstBytes(payload);
  const meta = start.length ? readMeta(`${payload}.meta`) : { keys: {}, events: 0, createdAt: 0 };
  if (!meta) throw new Error('its .meta file is missing');
  if (start.toString('hex', 0, 4) === '28b52ffd') throw new Error('it is compressed with zstd');
  const compressed = start.toString('hex', 0, 2) === '1f8b';
  const firstLine = start.subarray(0, start.indexOf(NEWLINE) + 1);
  const isMsgpack = (start[0]! & 0xe0) === 0x80 || start[0] === 0xde;
  let extents: Extent[];
  if (isMsgpack) extents = await msgpackExtents(payload);
  else if (!compressed && firstLine.length && isUtf8(firstLine)) extents = await lineExtents(payload);
  else extents = await wholeExtent(payload, meta.events, compressed);

  const { keys, createdAt } = meta;
  const content = holdsEvents ? 'forward' : 'bytes';
  const header: ChunkHeader = { id, keys, createdAt, content, compression: compressed ? 'gzip' : undefined };
  const journal = encodeJournalStart(header);
  if (queued) {
    const { bytes, position } = encodeState({ serial: 1 }, journal.length);
    bytes.copy(journal, position);
  }
  const { mode } = fs.statSync(payload);
  fs.writeFileSync(target + JOURNAL_SUFFIX, Buffer.concat([journal, ...extents.map(encodeEntry)]), { mode });
  await syncFile(target + JOURNAL_SUFFIX);
  fs.renameSync(payload, target);
  removeFile(`${payload}.meta`);
}
