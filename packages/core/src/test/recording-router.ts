import { BufferFullError } from '../errors.js';
import type { EventStream } from '../event-stream.js';
import { toEventTime, type EventTime } from '../event-time.js';
import type { BatchOptions, Receipt, Router } from '../plugin/router.js';
import type { EventRecord, TaggedEvent } from '../record.js';

export type ErrorEvent = [tag: string, time: EventTime, record: EventRecord, error: unknown];

/** Something that a test shuts, and opens again. */
class Gate {
  #opened: Promise<void> | undefined;

  get isOpen(): boolean {
    return !this.#opened;
  }

  shut(): () => void {
    let open: () => void;
    this.#opened = new Promise((resolve) => (open = resolve));
    return () => {
      this.#opened = undefined;
      open();
    };
  }

  async passed(): Promise<void> {
    await this.#opened;
  }
}

/** Keeps what a plugin emits, and plays the outputs' part in receipts. */
export class RecordingRouter implements Router {
  readonly events: TaggedEvent[] = [];
  readonly errorEvents: ErrorEvent[] = [];
  /** Calls of `emit` and `emitStream`. */
  emitCount = 0;
  catchesErrors = true;
  /** While set, `commit()` rejects with it. */
  commitError: Error | undefined;
  readonly #room = new Gate();
  readonly #commits = new Gate();

  /** Makes receipts unready, as a full buffer would, until the returned function is called. */
  pushBack(): () => void {
    return this.#room.shut();
  }

  /** Keeps `commit()` waiting until the returned function is called. */
  holdCommits(): () => void {
    return this.#commits.shut();
  }

  emit(tag: string, time: EventTime | number, record: EventRecord): void {
    this.events.push([tag, toEventTime(time), record]);
    this.emitCount++;
  }

  emitStream(tag: string, stream: EventStream): void {
    stream.forEach((time, record) => this.events.push([tag, time, record]));
    this.emitCount++;
  }

  emitError(tag: string, time: EventTime | number, record: EventRecord, error: unknown): void {
    this.errorEvents.push([tag, toEventTime(time), record, error]);
  }

  batch(emits: () => void, { whenFull }: BatchOptions = {}): Receipt {
    const room = this.#room;
    const refused = whenFull === 'refuse' && !room.isOpen;
    const before = this.events.length;
    emits();
    if (refused) this.events.length = before;
    return {
      get isReady() {
        return room.isOpen;
      },
      ready: () => room.passed(),
      commit: async () => {
        if (refused) throw new BufferFullError('the buffer is full');
        await this.#commits.passed();
        if (this.commitError) throw this.commitError;
      },
    };
  }
}
