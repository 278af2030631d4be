import type { ParsedEventHandler, ParserSink, ParserStream } from '@flt/core';
import { stringifyJson } from '../json/stringify.js';
import { MsgpackDecoder, decodeMsgpack } from '../msgpack/decoder.js';
import { MsgpackError } from '../msgpack/limits.js';
import { MsgpackReader } from '../msgpack/reader.js';
import { RecordParser } from './record-parser.js';

/** Senders that were written for Fluentd's TCP input end each value with a line feed, which reads as this number. */
const LINE_FEED = 0x0a;
const SHOWN_BYTES = 512;

export class MsgpackParser extends RecordParser {
  parse(text: string, emit: ParsedEventHandler): void {
    this.parseBytes(Buffer.from(text, 'latin1'), emit);
  }

  override parseBytes(bytes: Buffer, emit: ParsedEventHandler): void {
    const decoder = new MsgpackDecoder(bytes);
    const values: unknown[] = [];
    try {
      while (!decoder.done) values.push(decoder.read());
    } finally {
      this.emitValue(values.filter((value) => value !== LINE_FEED).flat(), emit);
    }
  }

  override createStream(sink: ParserSink, maxBytes?: number): ParserStream {
    const reader = new MsgpackReader({ maxBytes }, (error, start) => sink.error(error, asHex(start)));
    const onValue = (raw: Buffer): void => {
      let value: unknown;
      try {
        value = decodeMsgpack(raw);
        if (value !== LINE_FEED) this.emitValue(value, sink.event);
      } catch (error) {
        sink.error(error as Error, value === undefined ? asHex(raw) : stringifyJson(decodeMsgpack(raw)));
      }
    };
    return {
      write: (bytes) => reader.writeRaw(bytes, onValue),
      end() {
        if (reader.pending === 0) return;
        sink.error(new MsgpackError('the stream ends in the middle of a MessagePack value'), asHex(reader.reset()));
      },
      rest: () => reader.rest(),
    };
  }
}

function asHex(bytes: Buffer): string {
  return bytes.toString('hex', 0, SHOWN_BYTES);
}
