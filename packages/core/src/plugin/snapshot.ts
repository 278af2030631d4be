/** A plugin's running totals. They outlive reloads. */
export interface Counters {
  /** Events that began here: read by an input, made by a filter, copied, emitted again or found in a buffer. */
  received: number;
  /** Events that reached this filter or output. */
  accepted: number;
  delivered: number;
  filtered: number;
  /** Events that were sent to `@ERROR` from here, whether or not that label exists. */
  errors: number;
  /** Lost events, by reason. */
  dropped: Record<string, number>;
  /** Other things worth counting, by name. */
  occurrences: Record<string, number>;
}

export interface BufferStatus {
  readonly events: number;
  readonly stagedChunks: number;
  readonly stagedBytes: number;
  readonly queuedChunks: number;
  readonly queuedBytes: number;
  readonly limitBytes: number;
  readonly isFull: boolean;
  /** The time slices that have chunks, in Unix seconds. */
  readonly timekeys: readonly number[];
  readonly writes: number;
  readonly secondaryWrites: number;
  readonly failedWrites: number;
  readonly slowWrites: number;
  readonly writeMilliseconds: number;
  /** There while the destination is failing. Times are Unix milliseconds. */
  readonly retry?: { readonly startedAt: number; readonly steps: number; readonly nextAt: number };
}

export interface PluginSnapshot {
  /** Its `@id`, or one made from its type and position. */
  readonly id: string;
  readonly kind: 'input' | 'filter' | 'output';
  readonly type: string;
  readonly worker: number;
  /** The label that holds its section: `@ROOT` at the top level. */
  readonly label: string;
  /** The tag pattern of its `<filter>` or `<match>`. */
  readonly pattern?: string;
  /** The id of the `copy` whose store it is. */
  readonly parent?: string;
  /** The label that it emits into, if it emits. */
  readonly target?: string;
  readonly place: string;
  readonly description?: string;
  /** Its parameters as written, with secrets masked. */
  readonly config: Readonly<Record<string, string>>;
  readonly counters: Readonly<Counters>;
  readonly batches: number;
  readonly buffer?: BufferStatus;
  readonly lastError?: { readonly message: string; readonly at: number };
}

/** At any moment, received = delivered + filtered + buffered + all that were dropped. */
export interface Accounts {
  readonly received: number;
  readonly delivered: number;
  readonly filtered: number;
  readonly buffered: number;
  readonly dropped: Readonly<Record<string, number>>;
}

/** The running pipeline as plain data, over all workers. Plugins are in the order of the configuration. */
export interface Snapshot {
  readonly startedAt: number;
  readonly workers: { readonly configured: number; readonly running: number };
  readonly plugins: readonly PluginSnapshot[];
  readonly accounts: Accounts;
}
