import { PermanentError, type EventRecord, type EventTime } from '@flt/core';
import { MsgpackDecoder, MsgpackEncoder } from '@flt/formats';
import type { Compression } from './compression.js';
import { MAX_ENTRIES_BYTES, MAX_EVENT_VALUES, MAX_MESSAGE_BYTES } from './limits.js';
import { ProtocolError, Scan, forEachField } from './scan.js';

const PAIR = 0x92;
const MAX_UTF8_BYTES_PER_UNIT = 3;

let sharedEncoder: MsgpackEncoder | undefined;

/** One `[time, record]`. It throws for an event that a receiver with the default limits would not take. */
export function encodeEntry(tag: string, time: EventTime | number, record: EventRecord): Buffer {
  if (tag.length * MAX_UTF8_BYTES_PER_UNIT > MAX_MESSAGE_BYTES && Buffer.byteLength(tag) > MAX_MESSAGE_BYTES) {
    throw new ProtocolError(`the tag is longer than the limit of ${MAX_MESSAGE_BYTES} bytes`);
  }
  const encoder = (sharedEncoder ??= new MsgpackEncoder());
  let entry: Buffer;
  try {
    encoder.writeArrayHeader(2).write(time).write(record);
  } finally {
    // Also after a throw, so that no half of an entry stays behind.
    entry = encoder.take();
  }
  if (entry.length > MAX_EVENT_VALUES) checkLargeEntry(entry);
  return entry;
}

function checkLargeEntry(entry: Buffer): void {
  if (entry.length > MAX_ENTRIES_BYTES) {
    throw new ProtocolError(`an event of ${entry.length} bytes is above the limit of ${MAX_ENTRIES_BYTES} bytes`);
  }
  const scan = new Scan();
  scan.advance(entry);
  if (scan.seen > MAX_EVENT_VALUES) {
    throw new ProtocolError(`an event of ${scan.seen} keys and values is above the limit of ${MAX_EVENT_VALUES}`);
  }
}

export interface EntryGroup {
  readonly bytes: Buffer;
  readonly eventCount: number;
}

/** Regroups entries, however they are cut, into runs of at most `maxBytes`. A larger entry is a run of its own. */
export async function* groupEntries(
  blocks: AsyncIterable<Buffer> | Iterable<Buffer>,
  maxBytes: number,
): AsyncGenerator<EntryGroup> {
  let held: Buffer[] = [];
  let length = 0;
  let wanted = maxBytes;
  for await (const block of blocks) {
    held.push(block);
    if ((length += block.length) <= wanted) continue;
    let rest: Buffer = held.length === 1 ? block : Buffer.concat(held, length);
    for (let group; rest.length > maxBytes && (group = firstGroup(rest, maxBytes)).eventCount > 0;) {
      yield group;
      rest = rest.subarray(group.bytes.length);
    }
    held = [rest];
    length = rest.length;
    // Doubling keeps an entry of many blocks from being joined and scanned once for each of them.
    wanted = length > maxBytes ? length * 2 : maxBytes;
  }
  for (let rest = held.length === 1 ? (held[0] as Buffer) : Buffer.concat(held, length); rest.length > 0;) {
    const group = firstGroup(rest, maxBytes);
    if (group.eventCount === 0) throw new PermanentError('the chunk ends in the middle of an event');
    yield group;
    rest = rest.subarray(group.bytes.length);
  }
}

function firstGroup(bytes: Buffer, maxBytes: number): EntryGroup {
  let end = 0;
  let eventCount = 0;
  for (const scan = new Scan(); end < bytes.length; scan.unstarted = 1) {
    if (bytes[end] !== PAIR) throw new PermanentError('the chunk does not hold Forward entries');
    if (!scan.advance(bytes) || (scan.at > maxBytes && eventCount > 0)) break;
    end = scan.at;
    eventCount++;
  }
  return { bytes: bytes.subarray(0, end), eventCount };
}

export interface PackedFrame {
  readonly tag: string;
  /** Entries back to back, compressed as `compression` says. */
  readonly blocks: readonly Buffer[];
  readonly eventCount?: number;
  readonly compression?: Compression;
  /** Asks for an acknowledgement that names this id. */
  readonly chunkId?: string;
}

/** The pieces of a PackedForward frame, to be written in order. The blocks are not copied. */
export function encodePackedFrame({ tag, blocks, eventCount, compression, chunkId }: PackedFrame): Buffer[] {
  const encoder = (sharedEncoder ??= new MsgpackEncoder());
  // Fluentd sends the entries as a str 32, which receivers older than the bin type understand too.
  const header = Buffer.of(0xdb, 0, 0, 0, 0);
  const length = blocks.reduce((sum, block) => sum + block.length, 0);
  header.writeUInt32BE(length, 1);
  const options = {
    ...(eventCount && { size: eventCount }),
    compressed: compression ?? 'text',
    ...(chunkId && { chunk: chunkId }),
  };
  return [encoder.writeArrayHeader(3).write(tag).take(), header, ...blocks, encoder.write(options).take()];
}

/** The chunk id that a reply acknowledges, if it is an acknowledgement. */
export function parseAck(message: Buffer): string | undefined {
  let id: string | undefined;
  forEachField(message, 0, (key, from, to) => {
    if (key === 'ack') id = new MsgpackDecoder(message.subarray(from, to)).readBytes()?.toString();
  });
  return id;
}
