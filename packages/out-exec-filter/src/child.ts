import { within, type Chunk } from '@flt/core';
import type { AnswerStream } from './answers.js';
import { AnswerValve } from './answer-valve.js';
import { ErrorOutput, type ErrorLog } from './error-output.js';
import type { Exit, ProcessGroup } from './process-group.js';
import { unlessAborted } from './waiting.js';

/** Each slice that the child takes shows that it is still reading. */
const SLICE_BYTES = 32 * 1024;
const DRAIN_SECONDS = 1;

export interface Ending extends Exit {
  readonly wasStalled: boolean;
  /** Whether its output had not come to an end when flt stopped reading it. */
  readonly wasCutOff: boolean;
  readonly lastErrorLines: readonly string[];
}

/** One run of the command: feeds it, reads it, and sees it out. */
export class Child {
  /** Resolves when the whole process group is gone and its output is delivered. */
  readonly ended: Promise<Ending>;
  wasFed = false;
  hasPrintedSinceFed = false;
  #state: 'running' | 'ending' | 'stalled' = 'running';
  /** Ends the wait for the process to exit by itself. */
  #loseHope!: () => void;
  #queue: Promise<unknown> = Promise.resolve();
  #watchdog: NodeJS.Timeout | undefined;
  #unanswered = 0;
  readonly #valve: AnswerValve;

  constructor(
    readonly group: ProcessGroup,
    private readonly answers: AnswerStream,
    errorLog: ErrorLog,
    private readonly stallSeconds: number,
  ) {
    const { input, output, errors, pid } = group;
    const errorOutput = new ErrorOutput((line) => errorLog.add(pid, line));
    // A failed write reaches its callback, and a failed read closes the stream.
    for (const stream of [input, output, errors]) stream.on('error', () => {});
    errors.on('data', (bytes: Buffer) => errorOutput.write(bytes));
    output.on('data', (bytes: Buffer) => this.#read(bytes));
    this.#valve = new AnswerValve(output, () => this.#watchdog?.refresh());
    this.ended = this.#seeOut(new Promise((resolve) => (this.#loseHope = resolve)), errorOutput);
  }

  get isRunning(): boolean {
    return this.#state === 'running';
  }

  /** Resolves when the pipe has taken the whole chunk. Chunks take turns, so that their bytes never mix. */
  feed(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const fed = this.#queue.then(() => this.#write(chunk, signal));
    this.#queue = fed.catch(() => {});
    return unlessAborted(signal, fed);
  }

  /** For a shutdown: closes the child's input, and gives it this long to finish. */
  stop(seconds: number): Promise<void> {
    this.#valve.hurry();
    return this.#dismiss(seconds);
  }

  async #dismiss(seconds: number): Promise<void> {
    this.#beginEnding();
    void this.#queue.then(() => this.group.input.end(() => this.group.input.destroy()));
    if (!(await within(seconds, this.ended))) this.#loseHope();
    await this.ended;
  }

  async #write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    this.wasFed = true;
    this.#unanswered += chunk.eventCount;
    for await (const block of chunk.stream({ reuse: true })) {
      // A block holds whole events, so giving up between two of them cuts none.
      signal.throwIfAborted();
      if (!this.isRunning) throw new Error('the child ended before it had the whole chunk');
      this.#watchdog = setTimeout(() => this.#onStall(), this.stallSeconds * 1000);
      try {
        for (let start = 0; start < block.length; start += SLICE_BYTES) {
          await this.#writeSlice(block.subarray(start, start + SLICE_BYTES));
          this.#watchdog.refresh();
        }
      } finally {
        clearTimeout(this.#watchdog);
        this.#watchdog = undefined;
      }
    }
  }

  #writeSlice(slice: Buffer): Promise<void> {
    const { input } = this.group;
    return new Promise((resolve, reject) => {
      input.write(slice, (error) => {
        // A write that was pending when the stream was destroyed is called back without an error.
        if (!error && !input.destroyed) return resolve();
        const cause =
          this.#state === 'stalled' ? `read nothing for ${this.stallSeconds} s` : 'ended or closed its input';
        if (this.isRunning) void this.#dismiss(DRAIN_SECONDS);
        reject(new Error(`the child ${cause} before it had the whole chunk`));
      });
    });
  }

  #onStall(): void {
    if (!this.isRunning) return;
    // While its answers are held back, the delay is not the child's.
    if (this.group.output.isPaused()) return void this.#watchdog?.refresh();
    this.#state = 'stalled';
    this.#loseHope();
  }

  #read(bytes: Buffer): void {
    const { receipt, count } = this.answers.write(bytes);
    this.hasPrintedSinceFed = this.wasFed;
    // A slow child may be working through what it read long ago. One that just talks on runs out of this excuse.
    if (this.#unanswered > 0) this.#watchdog?.refresh();
    this.#unanswered = Math.max(0, this.#unanswered - Math.max(1, count));
    if (!receipt.isReady) this.#valve.closeUntilReady(receipt);
  }

  #beginEnding(): void {
    if (this.isRunning) this.#state = 'ending';
  }

  async #seeOut(hopeless: Promise<void>, errorOutput: ErrorOutput): Promise<Ending> {
    const { group } = this;
    const drained = Promise.all(
      [group.output, group.errors].map((stream) => new Promise((end) => stream.once('close', end))),
    );
    await Promise.race([group.exited, hopeless]);
    this.#beginEnding();
    // The shell may be gone while a process that it started is still printing.
    await Promise.race([within(DRAIN_SECONDS, drained), hopeless]);
    await group.terminate();
    group.input.destroy();
    await this.#valve.openForTheRest(drained);
    await within(DRAIN_SECONDS, Promise.all([drained, group.exited]));
    const wasCutOff = !group.output.readableEnded;
    group.output.destroy();
    group.errors.destroy();
    this.answers.end();
    errorOutput.end();
    const exit = await Promise.race([group.exited, Promise.resolve({ error: 'it has outlived KILL' })]);
    return { ...exit, wasStalled: this.#state === 'stalled', wasCutOff, lastErrorLines: errorOutput.lastLines };
  }
}
