import type { Snapshot } from '@flt/core';
import type { ConfigSource } from '@flt/engine';
import type { TapRequest } from '../tap-protocol.js';

/** Tells a process that it is a worker, and which. */
export const WORKER_VARIABLE = 'FLT_WORKER';

/** What a worker answers. */
export interface WorkerApi {
  reload(source: ConfigSource): void;
  flush(nothing: undefined): void;
  /** The process ends afterwards. */
  stop(nothing: undefined): void;
  snapshot(nothing: undefined): Snapshot;
  tap(tap: { id: number; request: TapRequest }): void;
  untap(id: number): void;
}

/** What the supervisor answers. */
export interface SupervisorApi {
  /** The first call. `replaces` is the configuration of a process that still runs under this worker's number. */
  assignment(nothing: undefined): { source: ConfigSource; replaces?: ConfigSource };
  stopPredecessor(nothing: undefined): void;
  running(nothing: undefined): void;
  failed(message: string): void;
  log(text: string): void;
  inspect(nothing: undefined): Snapshot;
  tapped(line: { id: number; line: string }): void;
}
