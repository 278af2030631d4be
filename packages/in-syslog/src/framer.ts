import { isAscii } from 'node:buffer';
import { ByteQueue, nextNonAscii } from '@flt/formats';
import type { Peer } from '@flt/net';
import type { MessageDecoder } from './decoder.js';

export interface MessageSink {
  /** Takes the message between two positions of a text. An ASCII one may come with the bytes behind that text. */
  message(text: string, start: number, end: number, sender: Peer, bytes?: Buffer): void;
  /** Told after a message of which only the first `limit` bytes were given. */
  cut(limit: number, sender: Peer): void;
}

export interface Framing {
  readonly type: 'auto' | 'traditional' | 'octet_count';
  /** Its bytes, each as one character. Without it, LF and NUL end a message. */
  readonly delimiter: string | undefined;
  readonly maxBytes: number;
  readonly decoder: MessageDecoder;
}

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const SPACE = 0x20;
const DIGIT_NINE = 0x39;
const MAX_COUNT_DIGITS = 9;
/** Fewer bytes than this may still turn out to be a count and a priority. */
const UNDECIDED_BYTES = MAX_COUNT_DIGITS + ' <191>'.length;
const PRIORITY = /<\d{1,3}>/y;

/** Cuts one connection's bytes into messages, by both methods of RFC 6587. How the bytes were split does not matter. */
export class Framer {
  /** The start of an unfinished message. An idle connection holds no memory. */
  private readonly held = new ByteQueue();
  /** For an unfinished counted message, how many bytes must be held before it can be given. Otherwise 0. */
  private needed = 0;
  /** What is left of a message that was cut: so many bytes, or all up to the delimiter. */
  private bytesToSkip = 0;
  private skipsLine = false;
  /** After one counted message, a count is believed also without a priority behind it. */
  private expectsCount: boolean;
  /** The length that `readCount` found. */
  private count = 0;

  constructor(
    private readonly framing: Framing,
    private readonly sink: MessageSink,
    private readonly sender: Peer,
  ) {
    this.expectsCount = framing.type === 'octet_count';
  }

  write(bytes: Buffer): void {
    if (this.held.length === 0) return this.take(bytes);
    // Only the end of the held message is copied. The rest of the read is scanned where it is.
    const joint = this.needed > 0 ? this.needed - this.held.length : bytes.indexOf(LINE_FEED) + 1;
    if (joint <= 0 || joint >= bytes.length) return this.take(bytes);
    this.take(bytes.subarray(0, joint));
    this.take(bytes.subarray(joint));
  }

  /** Gives an unfinished last message as it is. */
  end(): void {
    const wasCounted = this.needed > 0;
    const bytes = this.release();
    if (!this.skipsLine) this.giveDecoded(bytes, wasCounted ? bytes.indexOf(SPACE) + 1 : 0, bytes.length);
  }

  /** What another framer needs to go on from here. There is no such thing in the middle of a message that was cut. */
  rest(): Buffer | undefined {
    return this.skipsLine || this.bytesToSkip > 0 ? undefined : this.held.view();
  }

  private take(bytes: Buffer): void {
    if (this.bytesToSkip > 0) {
      const skipped = Math.min(this.bytesToSkip, bytes.length);
      this.bytesToSkip -= skipped;
      bytes = bytes.subarray(skipped);
    }
    const before = this.held.length;
    if (before === 0) return this.split(bytes);
    this.held.push(bytes);
    if (before < UNDECIDED_BYTES || this.skipsLine || this.isHeldReady(before)) this.split(this.release());
  }

  /** Looks only at the bytes from `seen` on, so that a message that trickles in costs linear time. */
  private isHeldReady(seen: number): boolean {
    if (this.needed > 0) return this.held.length >= this.needed;
    if (this.isOversized(this.held.length)) return true;
    const { delimiter } = this.framing;
    const fresh = this.held.view().subarray(Math.max(0, seen - (delimiter?.length ?? 0)));
    return delimiter === undefined
      ? fresh.includes(LINE_FEED) || fresh.includes(0)
      : fresh.includes(delimiter, 0, 'latin1');
  }

  /** Leaves room for a carriage return and for all but the last byte of a delimiter. */
  private isOversized(unfinishedBytes: number): boolean {
    return unfinishedBytes > this.framing.maxBytes + (this.framing.delimiter?.length ?? 1);
  }

  /** Latin-1 is a plain copy in which positions are those of the bytes. ASCII messages are read in that copy. */
  private split(bytes: Buffer): void {
    const text = bytes.toString('latin1');
    const { length } = text;
    const { type, delimiter, maxBytes, decoder } = this.framing;
    const terminator = delimiter ?? '\n';
    let asciiUntil = decoder.isUtf8 && isAscii(bytes) ? length : -1;
    let nextTerminator = -1;
    let nextNul = delimiter === undefined ? -1 : length;
    let at = 0;
    while (at < length) {
      let start = bytes[at]! > DIGIT_NINE || type === 'traditional' || this.skipsLine ? at : this.readCount(text, at);
      let end: number;
      if (start > at) {
        end = start + this.count;
        if (end > length) return this.keepCounted(bytes, at, start);
        at = end;
      } else {
        if (nextTerminator < at) nextTerminator = positionOf(text, terminator, at);
        if (nextNul < at) nextNul = positionOf(text, '\0', at);
        end = nextNul < nextTerminator ? nextNul : nextTerminator;
        if (end === length) return this.keepLine(bytes, at);
        at = end + terminator.length;
        if (this.skipsLine) start = end;
        this.skipsLine = false;
        if (this.expectsCount && end - start > 1) this.expectsCount = type === 'octet_count';
      }
      if (asciiUntil < start && decoder.isUtf8) asciiUntil = nextNonAscii(text, start);
      if (end <= asciiUntil && end - start <= maxBytes) this.sink.message(text, start, end, this.sender, bytes);
      else this.giveDecoded(bytes, start, end);
    }
  }

  /** Returns where the message after a count starts, or `start` itself where there is no count. */
  private readCount(text: string, start: number): number {
    let count = 0;
    let at = start;
    for (const last = Math.min(text.length, start + MAX_COUNT_DIGITS); at < last; at++) {
      const digit = text.charCodeAt(at) - 0x30;
      if (digit < 0 || digit > 9) break;
      count = count * 10 + digit;
    }
    if (at === start || at === text.length || text.charCodeAt(at) !== SPACE) return start;
    if (!this.expectsCount) {
      PRIORITY.lastIndex = at + 1;
      if (!PRIORITY.test(text)) return start;
    }
    this.expectsCount = true;
    this.count = count;
    return at + 1;
  }

  private keepCounted(bytes: Buffer, countStart: number, start: number): void {
    const { maxBytes } = this.framing;
    const received = bytes.length - start;
    if (received > maxBytes + 1) {
      this.bytesToSkip = this.count - received;
      return this.giveCut(bytes, start);
    }
    this.held.push(bytes.subarray(countStart));
    this.needed = start - countStart + Math.min(this.count, maxBytes + 2);
  }

  private keepLine(bytes: Buffer, start: number): void {
    if (!this.skipsLine && this.isOversized(bytes.length - start)) {
      this.skipsLine = true;
      this.expectsCount = this.framing.type === 'octet_count';
      this.giveCut(bytes, start);
    }
    // A delimiter may begin in the last bytes of what is skipped.
    const lastBytes = bytes.length - (this.framing.delimiter?.length ?? 1) + 1;
    this.held.push(bytes.subarray(this.skipsLine ? Math.max(start, lastBytes) : start));
  }

  private giveDecoded(bytes: Buffer, start: number, end: number): void {
    if (end > start && bytes[end - 1] === CARRIAGE_RETURN) end--;
    if (end - start > this.framing.maxBytes) return this.giveCut(bytes, start);
    const text = this.framing.decoder.decode(bytes, start, end);
    this.sink.message(text, 0, text.length, this.sender);
  }

  private giveCut(bytes: Buffer, start: number): void {
    const { maxBytes, decoder } = this.framing;
    const text = decoder.decodeCut(bytes, start, start + maxBytes);
    this.sink.message(text, 0, text.length, this.sender);
    this.sink.cut(maxBytes, this.sender);
  }

  private release(): Buffer {
    this.needed = 0;
    return this.held.take();
  }
}

function positionOf(text: string, sought: string, from: number): number {
  const found = text.indexOf(sought, from);
  return found < 0 ? text.length : found;
}
