// The message format, which the README describes. A release must read every earlier version.
import { EventTime, isRecord, messageOf, type EventRecord, type Sink, type TaggedEvent } from '@flt/core';
import { parseJson, stringifyJson } from '@flt/formats';

export const FORMAT_HEADER = 'Flt-Format';
export const FORMAT_VERSION = '1';

/** The depth that a record may have anywhere in flt, and the array around it. */
const MAX_DEPTH = 1001;
/** The range of a JavaScript date. */
const MAX_SECONDS = 8.64e12;

/** One event as a line. A message is any number of such lines. It uses a `sink` as a formatter does. */
export function encodeEvent(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string {
  const start = `[${JSON.stringify(tag)},${time.seconds},${time.nanoseconds},`;
  if (sink === undefined) return `${start}${stringifyJson(record)}]\n`;
  sink.write(start);
  sink.writeJson(record);
  return ']\n';
}

export interface Decoded {
  readonly events: TaggedEvent[];
  /** What could not be read, as a message of the same version, with the first reason. */
  readonly unreadable?: { readonly bytes: Uint8Array; readonly reason: string };
}

/** Reads a message's payload. A bad line costs no other. */
export function decodeEvents(version: string, payload: Uint8Array): Decoded {
  const events: TaggedEvent[] = [];
  if (version !== FORMAT_VERSION) {
    const reason = `the message has format ${version.slice(0, 20)}, and this release reads only ${FORMAT_VERSION}`;
    return { events, unreadable: { bytes: payload, reason } };
  }
  const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
  const badLines: Buffer[] = [];
  let reason: string | undefined;
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const next = bytes.indexOf(0x0a, start) + 1 || bytes.length;
    // Decoded alone, a line keeps V8's quick one-byte form whatever the other lines hold.
    const text = bytes.toString('utf8', start, next);
    try {
      events.push(decodeEvent(text));
    } catch (error) {
      if (text.trim() !== '') {
        badLines.push(bytes.subarray(start, next));
        reason ??= `line ${line}: ${messageOf(error)}`;
      }
    }
    start = next;
  }
  return reason === undefined ? { events } : { events, unreadable: { bytes: Buffer.concat(badLines), reason } };
}

function decodeEvent(text: string): TaggedEvent {
  const items = parseJson(text, MAX_DEPTH);
  if (!Array.isArray(items)) throw new Error('it is not an array of a tag, seconds, nanoseconds and a record');
  const [tag, seconds, nanoseconds, record] = items as unknown[];
  if (typeof tag !== 'string') throw new Error('the tag is not a string');
  if (!isWithin(seconds, -MAX_SECONDS, MAX_SECONDS)) throw new Error('the seconds are not a whole Unix time');
  if (!isWithin(nanoseconds, 0, 999_999_999)) throw new Error('the nanoseconds are not from 0 to 999999999');
  if (!isRecord(record)) throw new Error('the record is not an object');
  return [tag, new EventTime(seconds, nanoseconds), record];
}

function isWithin(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
}
