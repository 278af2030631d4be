import { isUtf8 } from 'node:buffer';
import type { Host } from '@flt/core';
import type { EventReader } from '@flt/formats';
import type { Layout } from './layout.js';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const UTF_8 = /^utf-?8$/i;

/** Tells why a file's text comes out garbled or not at all, once for each file. */
export class Advice {
  #checksEncoding: boolean;
  #checksLineEnds: boolean;

  constructor(
    private readonly host: Host,
    private readonly path: string,
    private readonly layout: Layout,
  ) {
    this.#checksEncoding = layout.lineFeed !== undefined && UTF_8.test(layout.encoding);
    this.#checksLineEnds = layout.lineFeed?.length === 1;
  }

  /** Looks at a block before the reader takes it. */
  inspect(block: Buffer, reader: EventReader): void {
    if (!this.#checksEncoding && !this.#checksLineEnds) return;
    const firstLineEnd = block.indexOf(LINE_FEED) + 1;
    if (firstLineEnd > 0) this.#checksLineEnds = false;
    else if (this.#checksLineEnds && block.subarray(0, -1).includes(CARRIAGE_RETURN)) {
      this.#checksLineEnds = false;
      const message = `${this.path} has carriage returns without line feeds, and only a line feed ends a line`;
      this.host.report('no_line_feeds', message);
    }
    if (!this.#checksEncoding) return;
    // Only whole lines: a character may lie across two blocks.
    if (isUtf8(block.subarray(reader.pending > 0 ? firstLineEnd : 0, block.lastIndexOf(LINE_FEED) + 1))) return;
    this.#checksEncoding = false;
    const message = `${this.path} has bytes that are not UTF-8, which become U+FFFD. Set from_encoding to its encoding`;
    this.host.report('not_utf8', message);
  }

  /** For a file that has been read to its end, when the source stops. */
  mentionUnfinished(reader: EventReader): void {
    if (reader.pending === 0 || !this.layout.lineFeed) return;
    const message = `the last line of ${this.path} has no line feed yet, so it was not emitted`;
    this.host.report('unfinished_line', message, { bytes: reader.pending });
  }
}
