import { isRecord } from '@flt/core';
import { MsgpackDecoder, stringifyJson } from '@flt/formats';
import { decompress } from './compression.js';
import { ListedEntries, PackedEntries, type Entries } from './entries.js';
import { MAX_MESSAGE_BYTES } from './limits.js';
import { ProtocolError, forEachField, skipValues } from './scan.js';

export interface CompressedEntries {
  /** Rejects if the data is damaged, or as soon as it has given more than `maxBytes`. */
  unpack(maxBytes: number): Promise<Entries>;
}

/** Events of one tag, in any of the protocol's modes. */
export interface Frame {
  readonly tag: string;
  /** Its length on the wire. */
  readonly size: number;
  /** Whether it is in the Message mode, where a time of 0 means "now". */
  readonly isSingle: boolean;
  /** What to send back once the events are safely held, if the sender asked for that. */
  readonly ack: Buffer | undefined;
  entries: Entries | CompressedEntries;
}

interface Options {
  ack?: Buffer;
  compressed?: string;
}

const NIL = 0xc0;
const FALSE = 0xc2;
const NO_OPTIONS: Options = {};
const NOT_A_FRAME = 'a frame must be an array of a tag and events';

/** Reads the envelope of one whole MessagePack value. A heartbeat, which is nil, gives undefined. */
export function parseFrame(bytes: Buffer): Frame | undefined {
  if (bytes[0] === NIL) return undefined;
  const decoder = new MsgpackDecoder(bytes);
  const length = decoder.readArrayHeader() ?? 0;
  if (length < 2) throw new ProtocolError(NOT_A_FRAME);
  const tag = readText(decoder, 'the tag of a frame');
  const size = bytes.length;

  const packed = decoder.readBytes();
  if (packed) {
    const { ack, compressed = 'text' } = readOptions(bytes, decoder.offset);
    const entries = compressed === 'text' ? new PackedEntries(packed) : compressedEntries(packed, compressed);
    return { tag, size, isSingle: false, ack, entries };
  }

  const count = decoder.readArrayHeader();
  const isSingle = count === undefined;
  if (isSingle && length < 3) throw new ProtocolError('a frame with a time must have a record too');
  const hasOptions = length > (isSingle ? 3 : 2);
  const end = hasOptions ? skipValues(bytes, decoder.offset, count ?? 2) : size;
  const entries = new PackedEntries(bytes.subarray(decoder.offset, end), isSingle);
  return { tag, size, isSingle, ack: readOptions(bytes, end).ack, entries };
}

/** The same for a value that came as JSON. */
export function frameOfJson(value: unknown, size: number): Frame {
  if (!Array.isArray(value) || value.length < 2) throw new ProtocolError(NOT_A_FRAME);
  const [tag, second, third, fourth] = value as unknown[];
  if (typeof tag !== 'string') throw new ProtocolError('the tag of a frame must be a string');
  if (tag.length > MAX_MESSAGE_BYTES) throw tooLong('the tag of a frame');
  const isSingle = !Array.isArray(second);
  const options = isSingle ? fourth : third;
  const chunk = isRecord(options) ? (options.chunk ?? false) : false;
  const ack = chunk === false ? undefined : Buffer.from(stringifyJson({ ack: chunk }));
  return { tag, size, isSingle, ack, entries: new ListedEntries(isSingle ? [[second, third]] : second, size) };
}

function readText(decoder: MsgpackDecoder, what: string): string {
  const text = decoder.readBytes();
  if (!text) throw new ProtocolError(`${what} must be a string`);
  if (text.length > MAX_MESSAGE_BYTES) throw tooLong(what);
  return text.toString();
}

function tooLong(what: string): ProtocolError {
  return new ProtocolError(`${what} is longer than the limit of ${MAX_MESSAGE_BYTES} bytes`);
}

function readOptions(bytes: Buffer, start: number): Options {
  if (start >= bytes.length) return NO_OPTIONS;
  const options: Options = {};
  forEachField(bytes, start, (key, from, to) => {
    if (bytes[from] === NIL || bytes[from] === FALSE) return;
    if (key === 'chunk') options.ack = ackOf(bytes.subarray(from, to));
    if (key === 'compressed') options.compressed = readText(new MsgpackDecoder(bytes.subarray(from, to)), key);
  });
  return options;
}

/** The id goes back byte for byte: senders use text, raw bytes in a `str`, and `bin`. */
function ackOf(encodedId: Buffer): Buffer {
  if (encodedId.length > MAX_MESSAGE_BYTES) throw tooLong('the chunk id of a frame');
  const ack = Buffer.allocUnsafe(5 + encodedId.length);
  encodedId.copy(ack, ack.write('\x81\xa3ack', 'latin1'));
  return ack;
}

function compressedEntries(bytes: Buffer, method: string): CompressedEntries {
  if (method !== 'gzip' && method !== 'zstd') {
    throw new ProtocolError(`a frame is compressed with "${method.slice(0, 40)}", which is neither gzip nor zstd`);
  }
  return { unpack: async (maxBytes) => new PackedEntries(await decompress(method, bytes, maxBytes)) };
}
