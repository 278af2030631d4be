import { createTextDecoder, encodingFromBom } from '@flt/formats';
import type { OpenFile } from './open-file.js';

const SEARCH_BYTES = 64 * 1024;
/** A line feed in UTF-32, in UTF-16, and in every other encoding. */
const LINE_FEEDS = ['0a000000', '0000000a', '0a00', '000a', '0a'];

/** How a file's bytes are cut into lines. */
export class Layout {
  /** Absent for a format that has no lines, such as MessagePack. */
  readonly lineFeed: Buffer | undefined;

  /** Throws a `ConfigError` for an unknown encoding. */
  constructor(
    readonly encoding: string,
    hasLines: boolean,
  ) {
    const decode = createTextDecoder(encoding);
    const candidates = hasLines ? LINE_FEEDS.map((hex) => Buffer.from(hex, 'hex')) : [];
    this.lineFeed = candidates.find((bytes) => decode(bytes) === '\n');
  }

  /** The layout that the file's byte-order mark announces, which reading from the middle would miss. */
  of(file: OpenFile): Layout {
    // The mark of UTF-32LE begins like that of UTF-16LE.
    if (!this.lineFeed || this.lineFeed.length === 4) return this;
    const announced = encodingFromBom(file.read(0, 3));
    return announced ? new Layout(announced, true) : this;
  }

  /** Whether reading can have stopped at this position of this file. */
  isBoundary(file: OpenFile, position: number): boolean {
    const { size } = file;
    // Fluentd may have started at the end of a file, in the middle of a line.
    return position === size || (position < size && this.#endsLine(file, position));
  }

  #endsLine(file: OpenFile, position: number): boolean {
    const { lineFeed } = this.of(file);
    if (!lineFeed || position < lineFeed.length) return true;
    return file.read(position - lineFeed.length, lineFeed.length).equals(lineFeed);
  }

  /** The end of the file or, if a line is being written there, the start of that line. */
  lastBoundary(file: OpenFile): number {
    const { size } = file;
    const { lineFeed } = this.of(file);
    if (!lineFeed || this.#endsLine(file, size)) return size;
    const start = Math.max(0, size - SEARCH_BYTES);
    const bytes = file.read(start, size - start);
    let at = bytes.lastIndexOf(lineFeed);
    while (at >= 0 && (start + at) % lineFeed.length !== 0) at = bytes.subarray(0, at + 1).lastIndexOf(lineFeed);
    if (at >= 0) return start + at + lineFeed.length;
    return start === 0 ? 0 : size;
  }
}
