import { Plugin, type Chunk } from '@flt/core';

/** Makes an object's bytes from a chunk. `store_as` names it, and its parameters stand in the output's own section. */
export abstract class Compressor extends Plugin {
  /** For `%{file_extension}`, without the dot. */
  abstract readonly extension: string;
  abstract readonly contentType: string;

  /**
   * May be called again for the same chunk, and for several chunks at once. If it throws, no object is made. Each block
   * is copied before the next is asked for.
   */
  abstract compress(chunk: Chunk, signal: AbortSignal): AsyncIterable<Uint8Array>;
}

/** Unpacks an object as it is downloaded. `store_as` names it, and its parameters stand in the input's own section. */
export abstract class Extractor extends Plugin {
  /**
   * An error marks the object as damaged, and it is not read again. Errors that come out of `stored`, or that have a
   * `syscall` or a `signal` property, are not the object's fault, and it is tried again later.
   */
  abstract extract(stored: AsyncIterable<Buffer>, signal: AbortSignal): AsyncIterable<Uint8Array>;
}
