import type { EventTime } from '../event-time.js';
import type { EventRecord } from '../record.js';
import type { BufferStatus } from './snapshot.js';

/** Resolves when a batch is safely held. It is called only for inputs that acknowledge. */
export type Commit = () => Promise<void>;

/**
 * What the router hands an output's events to: a buffer, or a thin cover over `process`.
 * A batch is one `admit`, any number of `add`, and one `seal`, all in the same tick.
 */
export interface Intake {
  /** Starts after its output. It gets what its predecessor's `handOver` returned, if there was one. */
  start(inheritance?: unknown): Promise<void>;
  /** Returns the reason if the batch is refused. */
  admit(refuseWhenFull: boolean): Error | undefined;
  /** Throws if this one event cannot be taken. */
  add(tag: string, time: EventTime, record: EventRecord): void;
  seal(): Commit | undefined;
  readonly isReady: boolean;
  ready(): Promise<void>;
  /** Tries to deliver everything now, due or not. */
  flush(): Promise<void>;
  /** Stops before its output. */
  stop(): Promise<void>;
  /** Stops for a reload, and returns what the successor must take on. */
  handOver?(): Promise<unknown>;
  /** When it writes, in a few words. */
  describe?(): string;
  status?(): BufferStatus;
}
