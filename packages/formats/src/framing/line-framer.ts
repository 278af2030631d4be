import { isAscii } from 'node:buffer';
import { ConfigError } from '@flt/core';
import { asBuffer } from '../values.js';
import { nextNonAscii } from './ascii.js';
import { ByteQueue } from './byte-queue.js';
import { encodingFromBom, findEncoding, withoutBom, type Encoding } from './encoding.js';

export const MAX_LINE_BYTES = 1024 * 1024;

/** A larger write is taken in pieces, so that no line keeps more text than this alive. */
const MAX_PIECE_BYTES = 256 * 1024;

export interface LineFramerOptions {
  /** What ends a line. With the default, a line feed, a carriage return before it is dropped too. */
  delimiter?: string;
  /** A longer line is skipped. The default is 1 MiB. */
  maxLineBytes?: number;
  /** The default is UTF-8. A byte-order mark at the start of the stream overrides it. */
  encoding?: string;
  /** Told once of each skipped line, with its first `maxLineBytes`. */
  onOversize?: (start: string) => void;
}

/** `byteLength` is what the line took up in the stream, with its delimiter. */
export type LineHandler = (line: string, byteLength: number) => void;

/** Cuts a byte stream into lines of text. The result does not depend on how the stream was split into writes. */
export class LineFramer {
  /** How many bytes of the stream have been dealt with. While a line is being handled, that is where it starts. */
  position = 0;
  private readonly held = new ByteQueue();
  private readonly maxLineBytes: number;
  private encoding: Encoding;
  /** These two are bytes, each as one character, as they stand in a read that is decoded as Latin-1. */
  private delimiter = '';
  private carriageReturn = '';
  private mayHaveBom = true;
  /** How much of an oversized line has been thrown away. */
  private skipped = 0;

  constructor(private readonly options: LineFramerOptions = {}) {
    if (options.delimiter === '') throw new ConfigError('the delimiter must not be empty');
    this.maxLineBytes = options.maxLineBytes ?? MAX_LINE_BYTES;
    this.encoding = this.useEncoding(options.encoding ?? 'utf-8');
  }

  /** The number of bytes written since the end of the last line. */
  get pending(): number {
    return this.skipped + this.held.length;
  }

  write(bytes: Uint8Array, onLine: LineHandler): void {
    const data = this.mayHaveBom ? this.lookForBom(asBuffer(bytes)) : asBuffer(bytes);
    if (data === undefined) return;
    if (data.length <= MAX_PIECE_BYTES) return this.writePiece(data, onLine);
    for (let at = 0; at < data.length; at += MAX_PIECE_BYTES) {
      this.writePiece(data.subarray(at, at + MAX_PIECE_BYTES), onLine);
    }
  }

  /** Delivers an unfinished last line. */
  end(onLine: LineHandler): void {
    const data = this.held.take();
    if (this.skipped > 0) this.endSkipping();
    else if (data.length > 0) this.deliverUnfinished(data, onLine);
    this.position += data.length;
  }

  /** The bytes of the unfinished line, which the framer keeps. */
  rest(): Buffer {
    return this.skipped > 0 ? Buffer.alloc(0) : this.held.view();
  }

  private deliverUnfinished(data: Buffer, onLine: LineHandler): void {
    const end = this.withoutCarriageReturn(data.toString('latin1'), 0, data.length);
    if (end > this.maxLineBytes) return this.reportOversize(data, 0);
    const line = withoutBom(this.encoding.decode(data, 0, end));
    if (line !== '') onLine(line, data.length);
  }

  private endSkipping(): void {
    this.position += this.skipped;
    this.skipped = 0;
  }

  private useEncoding(name: string): Encoding {
    const encoding = findEncoding(name);
    const { delimiter = '\n' } = this.options;
    this.delimiter = encoding.encode(delimiter).toString('latin1');
    this.carriageReturn = delimiter === '\n' ? encoding.encode('\r').toString('latin1') : '';
    return encoding;
  }

  /** Returns the bytes to frame, or nothing while they could still be the start of a mark. */
  private lookForBom(bytes: Buffer): Buffer | undefined {
    const data = this.held.length === 0 ? bytes : Buffer.concat([this.held.take(), bytes]);
    if (data.length < 3 && ['', 'ff', 'fe', 'ef', 'efbb'].includes(data.toString('hex'))) {
      this.held.push(data);
      return undefined;
    }
    this.mayHaveBom = false;
    const announced = this.encoding.unit === 4 ? undefined : encodingFromBom(data);
    if (announced) this.encoding = this.useEncoding(announced);
    return data;
  }

  private writePiece(data: Buffer, onLine: LineHandler): void {
    if (this.pending === 0) return this.split(data, onLine);
    // Where a delimiter cannot lie across two writes, only the end of the held line needs copying.
    const cut = this.delimiter.length === 1 ? data.indexOf(this.delimiter.charCodeAt(0)) + 1 : 0;
    this.continueLine(cut > 0 ? data.subarray(0, cut) : data, onLine);
    if (cut > 0 && cut < data.length) this.split(data.subarray(cut), onLine);
  }

  private continueLine(data: Buffer, onLine: LineHandler): void {
    const { held, delimiter } = this;
    const searched = this.aligned(Math.max(0, held.length - delimiter.length + 1));
    held.push(data);
    if (this.find(held.view().toString('latin1', searched), 0) >= 0) this.split(held.take(), onLine);
    else this.limitHeld();
  }

  /**
   * Decoding as Latin-1 is a plain copy, and positions in the text are positions in the bytes. An ASCII line is a slice
   * of that text; only the others are decoded properly.
   */
  private split(data: Buffer, onLine: LineHandler): void {
    const text = data.toString('latin1');
    const { encoding, maxLineBytes } = this;
    const delimiterLength = this.delimiter.length;
    let asciiUntil = !encoding.extendsAscii ? -1 : isAscii(data) ? text.length : nextNonAscii(text, 0);
    let start = 0;
    for (let found = this.find(text, 0); found >= 0; found = this.find(text, start)) {
      const next = found + delimiterLength;
      const end = this.withoutCarriageReturn(text, start, found);
      if (this.skipped > 0) this.endSkipping();
      else if (end - start > maxLineBytes) this.reportOversize(data, start);
      else if (end <= asciiUntil) onLine(text.slice(start, end), next - start);
      else onLine(withoutBom(encoding.decode(data, start, end)), next - start);
      this.position += next - start;
      start = next;
      if (asciiUntil < start && encoding.extendsAscii) asciiUntil = nextNonAscii(text, start);
    }
    if (start === data.length) return;
    this.held.push(data.subarray(start));
    this.limitHeld();
  }

  private find(text: string, from: number): number {
    const { unit } = this.encoding;
    let found = text.indexOf(this.delimiter, from);
    while (unit > 1 && found > 0 && found % unit !== 0) found = text.indexOf(this.delimiter, found + 1);
    return found;
  }

  private withoutCarriageReturn(text: string, start: number, end: number): number {
    const { length } = this.carriageReturn;
    if (length === 0 || end - length < start) return end;
    const isThere = length === 1 ? text.charCodeAt(end - 1) === 0x0d : text.endsWith(this.carriageReturn, end);
    return isThere ? end - length : end;
  }

  /** Of an oversized line only the last bytes stay, since a delimiter may start in them. */
  private limitHeld(): void {
    const { held, delimiter } = this;
    const isNew = this.skipped === 0;
    if (isNew && held.length < this.maxLineBytes + this.carriageReturn.length + delimiter.length) return;
    const data = held.take();
    const dropped = this.aligned(Math.max(0, data.length - delimiter.length + 1));
    if (dropped < data.length) held.push(data.subarray(dropped));
    this.skipped += dropped;
    if (isNew && dropped > 0) this.reportOversize(data, 0);
  }

  private aligned(position: number): number {
    return position - (position % this.encoding.unit);
  }

  private reportOversize(data: Buffer, start: number): void {
    this.options.onOversize?.(withoutBom(this.encoding.decode(data, start, start + this.maxLineBytes)));
  }
}
