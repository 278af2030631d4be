import type { EventStream } from '../event-stream.js';
import type { EventTime } from '../event-time.js';
import type { EventRecord } from '../record.js';

/** What became of the events of one batch, at just the outputs that they reached. */
export interface Receipt {
  /** Whether those outputs can take more now. */
  readonly isReady: boolean;
  /** Resolves when they can. It never rejects. */
  ready(): Promise<void>;
  /** Resolves when the events are safely held, and rejects if they are not. Acknowledge only after it. */
  commit(): Promise<void>;
}

export interface BatchOptions {
  /** With `refuse`, a full output takes none of the batch, for inputs that can tell their sender to come back. */
  readonly whenFull?: 'hold' | 'refuse';
}

/** Emitting is synchronous, and hands the record over: do not touch it afterwards. */
export interface Router {
  emit(tag: string, time: EventTime | number, record: EventRecord): void;
  emitStream(tag: string, stream: EventStream): void;
  /** Sends an event to `<label @ERROR>`, counts it, and logs the error at a limited rate. */
  emitError(tag: string, time: EventTime | number, record: EventRecord, error: unknown): void;
  /** Runs `emits`, which must be synchronous, and returns a receipt for what it emitted. */
  batch(emits: () => void, options?: BatchOptions): Receipt;
  /** Whether the configuration has a `<label @ERROR>`. */
  readonly catchesErrors: boolean;
}
