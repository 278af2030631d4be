import { isPermanentError, type Host, type Parser, type Timer } from '@flt/core';
import type { EventReader } from '@flt/formats';
import { Advice } from './advice.js';
import { Cursor } from './cursor.js';
import { createFileReader } from './events.js';
import type { Layout } from './layout.js';
import type { OpenFile } from './open-file.js';
import type { TailConfig } from './params.js';
import type { Position, PositionFile } from './position-file.js';
import { Progress } from './progress.js';
import type { Readable, Scheduler } from './scheduler.js';
import type { Throttle } from './throttle.js';

const FIRST_RETRY_SECONDS = 0.25;
const MAX_RETRY_SECONDS = 30;

/** What the files of one source share. */
export interface Context {
  readonly host: Host;
  readonly config: TailConfig;
  readonly parser: Parser;
  readonly layout: Layout;
  readonly positions: PositionFile;
  readonly scheduler: Scheduler;
  throttleFor(path: string): Throttle | undefined;
}

/** Counts something that is no cause for a warning. */
export function count({ counters: { occurrences } }: Host, name: string): void {
  occurrences[name] = (occurrences[name] ?? 0) + 1;
}

/** Reads one file's content, under whatever name it has, and moves its position as the events are committed. */
export class Follower implements Readable {
  readonly cursor: Cursor;
  /** Whether the last read reached the end, and nothing has hinted at more since. */
  isAtEnd = false;
  readonly #throttle: Throttle | undefined;
  #layout: Layout;
  #reader: EventReader;
  #advice: Advice | undefined;
  #progress: Progress | undefined;
  /** While set, zeros are passed over: truncating under a writer that does not append leaves a run of them. */
  #mayBeInHole: boolean;
  #isWaitingForPredecessor = false;
  /** Set until this file's first block is read. */
  #predecessor: Follower | undefined;
  #successor: Follower | undefined;
  #pause: Timer | undefined;
  #flushTimer: Timer | undefined;
  #failures = 0;
  /** The end of the chain of commits. A position may move only when all earlier batches are safe too. */
  #settled = Promise.resolve();
  #uncommitted = 0;
  /** Counts the times that reading went back. Batches from before then move no position. */
  #attempt = 0;
  #isClosed = false;

  constructor(
    private readonly context: Context,
    readonly path: string,
    file: OpenFile,
    readonly position: Position,
    private readonly onTruncated: (follower: Follower) => void,
  ) {
    this.cursor = new Cursor(file, position.offset);
    this.#layout = context.layout.of(file);
    this.#reader = this.#createReader();
    this.#mayBeInHole = position.offset === 0;
    this.#progress = Progress.begin(context.host.log, path, position.offset, file.size);
    this.#throttle = context.throttleFor(path);
    count(context.host, 'files_opened');
  }

  /** Whether all that the file held at the last read has been emitted and committed, but for an unfinished event. */
  get isDone(): boolean {
    return this.isAtEnd && this.#uncommitted === 0;
  }

  /** Whether the file has more that may be read. */
  get hasUnread(): boolean {
    try {
      return !this.#throttle?.forbidsReading && (this.cursor.file?.size ?? 0) > this.cursor.offset;
    } catch {
      // The next read will meet the error, and report it.
      return true;
    }
  }

  wake(): void {
    this.isAtEnd = false;
    if (!this.#pause) this.context.scheduler.wake(this);
  }

  /** Keeps the order of lines across a rotation. */
  readAfter(predecessor: Follower): void {
    this.#predecessor = predecessor;
    if (!predecessor.isAtEnd) this.#waitFor(predecessor);
  }

  /** Looks for a truncation without reading on, so that the copy is found even while the outputs are full. */
  probe(): void {
    if (!this.cursor.isIntact()) this.onTruncated(this);
  }

  readBlock(buffer: Buffer): boolean {
    if (this.#isClosed || this.#isWaitingForPredecessor || this.#pause) return false;
    if (this.#throttle?.forbidsReading) return this.#reachEnd();
    const wait = this.#throttle?.wait;
    if (wait) {
      count(this.context.host, 'files_throttled');
      return this.#pauseFor(wait);
    }
    let block: Buffer | undefined;
    try {
      block = this.cursor.peek(buffer);
    } catch (error) {
      return this.#failToRead(error);
    }
    if (block?.length && this.#yieldsToPredecessor()) return false;
    if (!block) this.onTruncated(this);
    else if (block.length > 0) this.#consume(block);
    else return this.#reachEnd();
    return true;
  }

  /** Emits an open multiline event. */
  flush(): void {
    if (this.#reader.holdsGroup) this.#emit(() => this.#reader.flush());
  }

  /** Emits a last line that has no line feed, for a file that will get no more. */
  finish(): void {
    if (this.#reader.pending > 0) this.#emit(() => this.#reader.end());
    this.#reader = this.#createReader();
  }

  close(): void {
    if (this.isAtEnd && this.context.host.signal.aborted) this.#advice?.mentionUnfinished(this.#reader);
    this.#isClosed = true;
    this.#predecessor = undefined;
    if (!this.context.host.signal.aborted) this.#releaseSuccessor();
    this.#pause?.cancel();
    this.#flushTimer?.cancel();
    this.#throttle?.release();
    this.cursor.moveTo(undefined);
    count(this.context.host, 'files_closed');
  }

  #waitFor(predecessor: Follower): void {
    predecessor.#successor = this;
    this.#isWaitingForPredecessor = true;
  }

  /** A writer that has come over to this file may have left lines in the old one since that was last read. */
  #yieldsToPredecessor(): boolean {
    const predecessor = this.#predecessor;
    this.#predecessor = undefined;
    if (!predecessor || predecessor.#isClosed || !predecessor.hasUnread) return false;
    this.#waitFor(predecessor);
    predecessor.wake();
    return true;
  }

  #createReader(): EventReader {
    const { host, config, parser } = this.context;
    return createFileReader(host, config, parser, this.path, this.#layout);
  }

  #consume(whole: Buffer): void {
    const { cursor } = this;
    if (this.#mayBeInHole && this.#skipHole(whole)) return;
    const block = this.#throttle?.admit(whole, this.#layout.lineFeed) ?? whole;
    this.#flushTimer?.cancel();
    this.#flushTimer = undefined;
    this.#advice ??= new Advice(this.context.host, this.path, this.#layout);
    this.#advice.inspect(block, this.#reader);
    cursor.advance(block);
    this.#emit(() => this.#reader.write(block));
    if (this.#progress?.isDue) this.#progress.report(cursor.offset, cursor.file?.size ?? 0);
  }

  #skipHole(block: Buffer): boolean {
    // The file may have been empty when it was opened, with its byte-order mark yet to come.
    if (this.cursor.offset === 0 && this.cursor.file) this.#layout = this.context.layout.of(this.cursor.file);
    const text = this.#layout.lineFeed?.length === 1 ? block.findIndex((byte) => byte !== 0) : 0;
    this.#mayBeInHole = text < 0;
    if (text !== 0) this.cursor.advance(text < 0 ? block : block.subarray(0, text));
    return text !== 0;
  }

  #reachEnd(): false {
    const { host, config } = this.context;
    this.isAtEnd = true;
    this.#progress?.finish();
    this.#progress = undefined;
    if (this.cursor.isLost) this.finish();
    if (config.open_on_every_update) this.cursor.release();
    if (config.multiline_flush_interval !== undefined && this.#reader.holdsGroup) {
      this.#flushTimer ??= host.after(config.multiline_flush_interval, () => {
        this.#flushTimer = undefined;
        if (this.isAtEnd) this.flush();
      });
    }
    this.#releaseSuccessor();
    return false;
  }

  #releaseSuccessor(): void {
    const successor = this.#successor;
    this.#successor = undefined;
    if (successor) successor.#isWaitingForPredecessor = false;
    successor?.wake();
  }

  #emit(emits: () => void): void {
    const receipt = this.context.host.router.batch(emits);
    const offset = this.cursor.offset - this.#reader.pending;
    const attempt = this.#attempt;
    const outcome = receipt.commit().then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    this.#uncommitted++;
    this.#settled = this.#settled.then(async () => {
      const failure = await outcome;
      this.#uncommitted--;
      if (attempt !== this.#attempt || this.#isClosed) return;
      // Reading again cannot mend a permanent failure, and the output has accounted for its events.
      if (failure && !isPermanentError(failure.error)) return this.#goBack(failure.error);
      this.#failures = 0;
      if (offset === this.position.offset) return;
      this.position.offset = offset;
      this.context.positions.save(this.position);
    });
    this.context.scheduler.track(receipt, this.#settled);
  }

  #goBack(error: unknown): void {
    const fate = this.cursor.isLost ? 'and the file no longer holds them' : 'so they will be read again';
    this.context.host.report('commit_failed', `lines were not stored, ${fate}`, { path: this.path, error });
    this.#attempt++;
    this.cursor.offset = this.position.offset;
    this.#mayBeInHole = this.position.offset === 0;
    this.#reader = this.#createReader();
    this.#backOff();
  }

  #failToRead(error: unknown): boolean {
    this.context.host.report('read_failed', 'a file cannot be read', { path: this.path, error });
    // A network file system says this of a file that another machine has deleted.
    if ((error as NodeJS.ErrnoException).code !== 'ESTALE') return this.#backOff();
    this.cursor.moveTo(undefined);
    return true;
  }

  #backOff(): false {
    return this.#pauseFor(Math.min(MAX_RETRY_SECONDS, FIRST_RETRY_SECONDS * 2 ** this.#failures++));
  }

  #pauseFor(seconds: number): false {
    this.isAtEnd = false;
    this.#pause?.cancel();
    this.#pause = this.context.host.after(seconds, () => {
      this.#pause = undefined;
      this.wake();
    });
    return false;
  }
}
