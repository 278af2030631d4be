import type { Counters, Filter, Input, Intake, Output, TagPattern } from '@flt/core';
import type { Ledger, PluginHost } from '@flt/core/host';

/** Where an event's fate is written down. */
export interface Accountable {
  readonly counters: Counters;
  readonly ledger: Ledger;
}

interface Node extends Accountable {
  /** The label that holds its section. */
  readonly label: string;
  /** The label that it emits into. */
  readonly target: string;
  /** Equal for sections that are written alike. */
  readonly fingerprint: string;
  batches: number;
}

export interface InputNode extends Node {
  readonly kind: 'input';
  readonly host: PluginHost<Input>;
}

export interface FilterNode extends Node {
  readonly kind: 'filter';
  readonly host: PluginHost<Filter>;
  readonly pattern: TagPattern;
  /** The plugin, unless a simulation has put something around it. */
  filter: Pick<Filter, 'filter' | 'filterStream'>;
}

export interface OutputNode extends Node {
  readonly kind: 'output';
  readonly host: PluginHost<Output>;
  readonly pattern: TagPattern;
  readonly parent: string | undefined;
  /** It only passes events on, as `copy` and `relabel` do. */
  readonly forwards: boolean;
  intake: Intake;
  /** The outputs that its own events have reached. */
  readonly feeds: Set<OutputNode>;
  /** The batch that last reached it, whether that was refused, and whether its receipt covers this output. */
  batchId: number;
  refusal: Error | undefined;
  required: boolean;
}

export type PluginNode = InputNode | FilterNode | OutputNode;
