import type { Accounts, BufferStatus, PluginSnapshot, Snapshot } from '@flt/core';

export interface BufferOverview {
  readonly events: number;
  readonly bytes: number;
  readonly queuedChunks: number;
  /** From 0 to 1, in the worker whose buffer is fullest. */
  readonly fill: number;
  readonly isFull: boolean;
  readonly failedWrites: number;
  /** Of the worker that has been failing longest. */
  readonly retry?: BufferStatus['retry'];
}

type Identity = 'id' | 'kind' | 'type' | 'label' | 'pattern' | 'parent' | 'target' | 'place' | 'description';

/** One section of the configuration, summed over the workers that run it. */
export interface Stage extends Pick<PluginSnapshot, Identity | 'lastError'> {
  readonly key: string;
  readonly config?: PluginSnapshot['config'];
  /** Events that an input read, or that reached a filter or an output. */
  readonly entered: number;
  readonly delivered: number;
  readonly filtered: number;
  readonly errors: number;
  readonly dropped: number;
  readonly buffer?: BufferOverview;
}

/** What the page draws. */
export interface Overview {
  readonly now: number;
  readonly startedAt: number;
  readonly workers: Snapshot['workers'];
  readonly accounts: Accounts;
  readonly stages: readonly Stage[];
}

const MAX_ERROR_CHARACTERS = 2000;

const sum = <T>(items: readonly T[], valueOf: (item: T) => number): number =>
  items.reduce((total, item) => total + valueOf(item), 0);

function mergeBuffers(buffers: readonly BufferStatus[]): BufferOverview {
  const bytesOf = ({ stagedBytes, queuedBytes }: BufferStatus): number => stagedBytes + queuedBytes;
  return {
    events: sum(buffers, ({ events }) => events),
    bytes: sum(buffers, bytesOf),
    queuedChunks: sum(buffers, ({ queuedChunks }) => queuedChunks),
    fill: Math.min(1, Math.max(...buffers.map((buffer) => (buffer.isFull ? 1 : bytesOf(buffer) / buffer.limitBytes)))),
    isFull: buffers.some(({ isFull }) => isFull),
    failedWrites: sum(buffers, ({ failedWrites }) => failedWrites),
    retry: buffers.flatMap(({ retry }) => retry ?? []).sort((a, b) => a.startedAt - b.startedAt)[0],
  };
}

function stageOf(key: string, copies: readonly PluginSnapshot[], withConfig: boolean): Stage {
  const { id, kind, type, label, pattern, parent, target, place, description, config } = copies[0]!;
  const counters = copies.map((copy) => copy.counters);
  const buffers = copies.flatMap(({ buffer }) => buffer ?? []);
  const [error] = copies.flatMap(({ lastError }) => lastError ?? []).sort((a, b) => b.at - a.at);
  return {
    ...{ key, id, kind, type, label, pattern, parent, target, place },
    description,
    config: withConfig ? config : undefined,
    entered: sum(counters, ({ received, accepted }) => (kind === 'input' ? received : accepted)),
    delivered: sum(counters, ({ delivered }) => delivered),
    filtered: sum(counters, ({ filtered }) => filtered),
    errors: sum(counters, ({ errors }) => errors),
    dropped: sum(counters, ({ dropped }) => sum(Object.values(dropped), Number)),
    buffer: buffers.length ? mergeBuffers(buffers) : undefined,
    lastError: error && { at: error.at, message: error.message.slice(0, MAX_ERROR_CHARACTERS) },
  };
}

export function overviewOf({ startedAt, workers, accounts, plugins }: Snapshot, withConfig: boolean): Overview {
  const sections = new Map<string, PluginSnapshot[]>();
  for (const plugin of plugins) {
    // Sections in different <worker> blocks may have the same made-up id.
    const key = `${plugin.id} ${plugin.place}`;
    sections.set(key, [...(sections.get(key) ?? []), plugin]);
  }
  const stages = [...sections].map(([key, copies]) => stageOf(key, copies, withConfig));
  return { now: Date.now(), startedAt, workers, accounts, stages };
}
