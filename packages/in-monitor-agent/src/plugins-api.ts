import { TagPattern, type BufferStatus, type PluginSnapshot, type Snapshot } from '@flt/core';

type Fields = Record<string, unknown>;

export interface Detail {
  readonly withConfig?: boolean;
  readonly withRetry?: boolean;
  /** What to list under `instance_variables`. */
  readonly variables?: 'all' | readonly string[];
}

const ROOT_LABEL = '@ROOT';
const TAIL_COUNTS = {
  opened_file_count: 'files_opened',
  closed_file_count: 'files_closed',
  rotated_file_count: 'files_rotated',
  throttled_log_count: 'files_throttled',
};

/** Inputs, and then each label's outputs and filters, the top level first. */
function inFluentdOrder(plugins: readonly PluginSnapshot[]): PluginSnapshot[] {
  const labels = [...new Set([ROOT_LABEL, ...plugins.map(({ label }) => label)])];
  const rank = ({ kind, label }: PluginSnapshot): number =>
    kind === 'input' ? -1 : labels.indexOf(label) * 2 + Number(kind === 'filter');
  return plugins.toSorted((a, b) => rank(a) - rank(b));
}

/** The top-level output that takes a tag, in each worker. */
function takersOf(plugins: readonly PluginSnapshot[], tag: string): PluginSnapshot[] {
  const takers = new Map<number, PluginSnapshot>();
  for (const plugin of plugins) {
    const { kind, label, parent, worker, pattern = '**' } = plugin;
    const isCandidate = kind === 'output' && label === ROOT_LABEL && parent === undefined && !takers.has(worker);
    if (isCandidate && new TagPattern(pattern).matches(tag)) takers.set(worker, plugin);
  }
  return [...takers.values()];
}

export function selectPlugins(plugins: readonly PluginSnapshot[], query = new URLSearchParams()): PluginSnapshot[] {
  const tag = query.get('tag');
  const id = query.get('@id') ?? query.get('id');
  const type = query.get('@type') ?? query.get('type');
  if (tag !== null) return takersOf(plugins, tag);
  if (id !== null) return plugins.filter((plugin) => plugin.id === id);
  return inFluentdOrder(plugins).filter((plugin) => type === null || plugin.type === type);
}

/** As Ruby writes a time: 2026-01-31 09:30:00 +0100. */
function rubyTime(milliseconds: number): string {
  const offset = -new Date(milliseconds).getTimezoneOffset();
  const wallClock = new Date(milliseconds + offset * 60_000).toISOString().slice(0, 19).replace('T', ' ');
  const zone = String(Math.trunc(Math.abs(offset) / 60) * 100 + (Math.abs(offset) % 60)).padStart(4, '0');
  return `${wallClock} ${offset < 0 ? '-' : '+'}${zone}`;
}

function bufferFields(buffer: BufferStatus): Fields {
  const { stagedBytes, queuedBytes, limitBytes, timekeys } = buffer;
  const free = Math.max(0, 1 - (stagedBytes + queuedBytes) / limitBytes);
  return {
    buffer_queue_length: buffer.queuedChunks,
    buffer_timekeys: [...timekeys],
    buffer_total_queued_size: stagedBytes + queuedBytes,
    buffer_stage_length: buffer.stagedChunks,
    buffer_stage_byte_size: stagedBytes,
    buffer_queue_byte_size: queuedBytes,
    buffer_available_buffer_space_ratios: Math.round(free * 1000) / 10,
    ...(timekeys.length && {
      buffer_oldest_timekey: timekeys.reduce((a, b) => Math.min(a, b)),
      buffer_newest_timekey: timekeys.reduce((a, b) => Math.max(a, b)),
    }),
  };
}

function outputFields({ buffer, counters, batches }: PluginSnapshot, withRetry: boolean): Fields {
  const retry = buffer?.retry;
  const retryFields = retry && {
    start: rubyTime(retry.startedAt),
    steps: retry.steps,
    next_time: rubyTime(retry.nextAt || Date.now()),
  };
  return {
    output_plugin: true,
    retry_count: buffer?.failedWrites ?? counters.errors,
    emit_records: counters.accepted,
    emit_size: 0,
    emit_count: batches,
    write_count: buffer?.writes ?? 0,
    write_secondary_count: buffer?.secondaryWrites ?? 0,
    rollback_count: buffer?.failedWrites ?? 0,
    slow_flush_count: buffer?.slowWrites ?? 0,
    flush_time_count: Math.round(buffer?.writeMilliseconds ?? 0),
    drop_oldest_chunk_count: counters.occurrences.oldest_chunk_dropped ?? 0,
    ...(buffer && bufferFields(buffer)),
    ...(withRetry && { retry: retryFields ?? {} }),
  };
}

function figuresOf(plugin: PluginSnapshot, withRetry: boolean): Fields {
  const { kind, type, counters } = plugin;
  if (type === 'copy') return { output_plugin: false, retry_count: counters.errors };
  if (kind === 'output') return outputFields(plugin, withRetry);
  const { received, accepted, filtered, errors, occurrences } = counters;
  const emitted = kind === 'input' ? received : accepted + received - filtered - errors;
  const fields: Fields = { output_plugin: false, retry_count: null, emit_records: emitted, emit_size: 0 };
  if (kind === 'input' && type === 'tail') {
    for (const [field, name] of Object.entries(TAIL_COUNTS)) fields[field] = occurrences[name] ?? 0;
    fields.tracked_file_count = (occurrences.files_opened ?? 0) - (occurrences.files_closed ?? 0);
  }
  return fields;
}

/** flt's own state stands in for Ruby's instance variables. */
function variablesOf(plugin: PluginSnapshot, wanted: 'all' | readonly string[]): Fields {
  const { id, label, pattern, place, counters, buffer, lastError } = plugin;
  const all = Object.entries({ id, label, pattern, place, ...counters, buffer, last_error: lastError });
  return Object.fromEntries(all.filter(([name]) => wanted === 'all' || wanted.includes(name)));
}

/** The plugins under the field names of Fluentd's /api/plugins.json. */
export function describePlugins(
  { workers }: Snapshot,
  plugins: readonly PluginSnapshot[],
  { withConfig = false, withRetry = false, variables }: Detail = {},
): Fields[] {
  return plugins.map((plugin) => ({
    plugin_id: plugin.id,
    plugin_category: plugin.kind,
    type: plugin.type,
    ...(workers.configured > 1 && { worker_id: plugin.worker }),
    ...(withConfig && { config: plugin.config }),
    ...figuresOf(plugin, withRetry),
    ...(variables && { instance_variables: variablesOf(plugin, variables) }),
  }));
}
