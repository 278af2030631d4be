import { messageOf } from '@flt/core';
import { MsgpackDecoder } from '@flt/formats';
import { MAX_EVENT_VALUES, SLICE_BYTES } from './limits.js';
import { Scan } from './scan.js';

export interface EntrySink {
  /** Takes an entry as it was sent: neither part has been checked. */
  entry(time: unknown, record: unknown): void;
  /** An entry could not be decoded. */
  broken(reason: string): void;
}

/** The events of one frame. */
export interface Entries {
  readonly done: boolean;
  /** Hands over the next slice of the entries, and returns about how many bytes that was. */
  read(sink: EntrySink): number;
}

/** Entries back to back, as in the Forward and PackedForward modes, or the bare time and record of the Message mode. */
export class PackedEntries implements Entries {
  private offset = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly isBare = false,
  ) {}

  get done(): boolean {
    return this.offset >= this.bytes.length;
  }

  read(sink: EntrySink): number {
    const { bytes, offset: start } = this;
    const slice = start === 0 && bytes.length <= SLICE_BYTES ? bytes : bytes.subarray(start, start + SLICE_BYTES);
    const decoder = new MsgpackDecoder(slice);
    while (!decoder.done) {
      if (this.decode(decoder, sink) !== undefined) {
        this.readAlone(sink);
        break;
      }
      this.offset = start + decoder.offset;
    }
    return this.offset - start;
  }

  /** Returns what is wrong, if the entry cannot be decoded. */
  private decode(decoder: MsgpackDecoder, sink: EntrySink): string | undefined {
    let time: unknown;
    let record: unknown;
    try {
      const length = this.isBare ? 2 : (decoder.readArrayHeader() ?? 0);
      if (length < 2) return 'it is not an array of a time and a record';
      time = decoder.read();
      record = decoder.read();
      for (let extra = length - 2; extra > 0; extra--) decoder.read();
    } catch (error) {
      return messageOf(error);
    }
    sink.entry(time, record);
    return undefined;
  }

  /** For an entry that is bad or goes beyond the slice: finds its end first, so that it costs no other. */
  private readAlone(sink: EntrySink): void {
    const { bytes, offset: start } = this;
    const scan = new Scan(start, this.isBare ? 2 : 1);
    this.offset = bytes.length;
    try {
      if (!scan.advance(bytes)) return sink.broken('the frame ends in the middle of it');
    } catch (error) {
      return sink.broken(`${messageOf(error)}, so the last ${bytes.length - start} bytes of the frame are unreadable`);
    }
    this.offset = scan.at;
    const problem =
      scan.seen > MAX_EVENT_VALUES
        ? `it has ${scan.seen} keys and values, above the limit of ${MAX_EVENT_VALUES}`
        : this.decode(new MsgpackDecoder(bytes.subarray(start, scan.at)), sink);
    if (problem !== undefined) sink.broken(problem);
  }
}

/** Entries that were sent as JSON, and so are decoded already. */
export class ListedEntries implements Entries {
  done = false;

  constructor(
    private readonly list: readonly unknown[],
    private readonly size: number,
  ) {}

  read(sink: EntrySink): number {
    this.done = true;
    for (const entry of this.list) {
      if (Array.isArray(entry) && entry.length >= 2) sink.entry(entry[0], entry[1]);
      else sink.broken('it is not an array of a time and a record');
    }
    return this.size;
  }
}
