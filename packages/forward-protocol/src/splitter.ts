import { Scan } from './scan.js';

export interface SplitterSink {
  value(bytes: Buffer): void;
  /** Called once, as soon as the headers of a value promise too much. */
  tooLarge(atLeastBytes: number): void;
}

/** Pieces below this size are joined, so that a trickle of single bytes costs no more than its length. */
const SMALL_PIECE = 1024;

/** Cuts a stream into MessagePack values. One that is too large is passed over and not kept, and the next is read. */
export class Splitter {
  private readonly scan = new Scan();
  private pieces: Buffer[] = [];
  /** The start of a header that the last write cut in two. */
  private carry: Buffer | undefined;
  /** The bytes of the current value that came in earlier writes, without `carry`. */
  private passed = 0;
  private skipping = false;

  constructor(
    private readonly sink: SplitterSink,
    private readonly maxBytes: number,
  ) {}

  /** The bytes of the unfinished value that are being kept. */
  get pending(): number {
    return this.skipping ? 0 : this.passed + (this.carry?.length ?? 0);
  }

  /** Throws on bytes that are not MessagePack, after which there is no telling where a value starts. */
  write(bytes: Buffer): void {
    const { scan } = this;
    const data = this.carry ? Buffer.concat([this.carry, bytes]) : bytes;
    let start = 0;
    for (;;) {
      const isComplete = scan.advance(data);
      this.checkSize(this.passed + scan.at - start + scan.unstarted);
      if (!isComplete) break;
      this.finish(data.subarray(start, scan.at));
      start = scan.at;
      scan.unstarted = 1;
    }
    const used = Math.min(scan.at, data.length);
    this.carry = used < data.length ? data.subarray(used) : undefined;
    if (!this.skipping && used > start) this.keep(data.subarray(start, used));
    this.passed += used - start;
    scan.at -= used;
  }

  /** The bytes with which another splitter could go on. There are none in the middle of a refused value. */
  rest(): Buffer | undefined {
    if (this.skipping) return undefined;
    return Buffer.concat(this.carry ? [...this.pieces, this.carry] : this.pieces);
  }

  private checkSize(promised: number): void {
    if (promised <= this.maxBytes || this.skipping) return;
    this.skipping = true;
    this.pieces = [];
    this.sink.tooLarge(promised);
  }

  private finish(last: Buffer): void {
    const { pieces, skipping } = this;
    this.passed = 0;
    this.skipping = false;
    if (skipping) return;
    if (pieces.length === 0) return this.sink.value(last);
    this.pieces = [];
    this.sink.value(Buffer.concat([...pieces, last]));
  }

  private keep(piece: Buffer): void {
    const previous = this.pieces.at(-1);
    if (!previous || previous.length + piece.length > SMALL_PIECE) this.pieces.push(piece);
    else this.pieces[this.pieces.length - 1] = Buffer.concat([previous, piece]);
  }
}
