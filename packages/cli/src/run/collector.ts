import type { SystemConfig } from '@flt/engine';
import type { TapRequest } from '../tap-protocol.js';

/** What signals and the control socket act on: one engine, or a supervisor of workers. */
export interface Collector {
  readonly system: SystemConfig;
  readonly isRunning: boolean;
  start(): Promise<void>;
  /** If it rejects, the old configuration carries on. */
  reload(): Promise<void>;
  /** The same, with new code. Resolves with true if another process has taken over, and this one must end. */
  restart(): Promise<boolean>;
  flush(): Promise<void>;
  stop(): Promise<void>;
  /** Sends sampled events as lines of JSON, until the returned function is called. */
  tap(request: TapRequest, send: (line: string) => void): Promise<() => void>;
}
