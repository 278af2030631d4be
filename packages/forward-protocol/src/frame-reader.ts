import { JsonReader } from '@flt/formats';
import { frameOfJson, parseFrame, type Frame } from './frame.js';
import { MAX_JSON_FRAME_BYTES } from './limits.js';
import { ProtocolError } from './scan.js';
import { Splitter } from './splitter.js';

export interface FrameSink {
  frame(frame: Frame): void;
  /** A frame is too large or malformed. Reading goes on with the next. */
  refused(error: Error): void;
}

export interface FrameReader {
  /** Throws when the stream cannot be followed any further. */
  write(bytes: Buffer): void;
  /** How many bytes of an unfinished frame it holds. */
  readonly pending: number;
  /** The bytes with which another reader could go on, if one could. */
  rest(): Buffer | undefined;
}

const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;

/** A reader for a connection that begins with this byte, which tells JSON from MessagePack. */
export function createFrameReader(firstByte: number | undefined, sink: FrameSink, maxBytes: number): FrameReader {
  const isJson = firstByte === OPEN_ARRAY || firstByte === OPEN_OBJECT;
  return isJson ? readJson(sink, Math.min(maxBytes, MAX_JSON_FRAME_BYTES)) : readMsgpack(sink, maxBytes);
}

function readMsgpack(sink: FrameSink, maxBytes: number): FrameReader {
  const value = (bytes: Buffer): void => {
    let frame: Frame | undefined;
    try {
      frame = parseFrame(bytes);
    } catch (error) {
      return sink.refused(error as Error);
    }
    if (frame) sink.frame(frame);
  };
  const tooLarge = (size: number): void =>
    sink.refused(new ProtocolError(`a frame of at least ${size} bytes is above the limit of ${maxBytes} bytes`));
  return new Splitter({ value, tooLarge }, maxBytes);
}

function readJson(sink: FrameSink, maxBytes: number): FrameReader {
  // The JSON reader tells no lengths, so a frame is charged with the reads that completed it.
  let sinceLastFrame = 0;
  const value = (parsed: unknown): void => {
    const size = sinceLastFrame;
    sinceLastFrame = 0;
    sink.frame(frameOfJson(parsed, size));
  };
  const reader = new JsonReader({ value, error: (error) => sink.refused(error) }, { maxBytes });
  return {
    write(bytes) {
      sinceLastFrame += bytes.length;
      reader.write(bytes);
    },
    get pending() {
      return reader.rest().length;
    },
    // A new reader would take the white space between two frames for MessagePack.
    rest: () => undefined,
  };
}
