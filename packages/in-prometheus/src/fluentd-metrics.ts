import type { BufferStatus, PluginSnapshot } from '@flt/core';

/** A plugin for which it gives undefined has no such series. */
type Reader = (plugin: PluginSnapshot) => number | undefined;

export type Metric = readonly [name: string, help: string, read: Reader, isTotal?: boolean];

/** The metrics that one of fluent-plugin-prometheus's monitor sources gives. */
export interface Family {
  readonly source: string;
  readonly prefix: string;
  covers(this: void, plugin: PluginSnapshot): boolean;
  labels?(plugin: PluginSnapshot): Record<string, string>;
  readonly metrics: readonly Metric[];
}

const TOTAL = true;

const ofBuffer =
  (read: (buffer: BufferStatus) => number | undefined): Reader =>
  ({ buffer }) =>
    buffer && read(buffer);
const occurrences =
  (name: string): Reader =>
  ({ counters }) =>
    counters.occurrences[name] ?? 0;

const bytesOf = ({ stagedBytes, queuedBytes }: BufferStatus): number => stagedBytes + queuedBytes;
const freePercent = (buffer: BufferStatus): number =>
  Math.round(Math.max(0, 1 - bytesOf(buffer) / buffer.limitBytes) * 1000) / 10;
const sortedTimekeys = ({ timekeys }: BufferStatus): number[] => timekeys.toSorted((a, b) => a - b);
const failures: Reader = ({ buffer, counters }) => buffer?.failedWrites ?? counters.errors;
const retryWait: Reader = ({ buffer }) =>
  buffer?.retry ? Math.max(0, buffer.retry.nextAt - buffer.retry.startedAt) / 1000 : 0;

const BUFFER_METRICS: readonly Metric[] = [
  ['buffer_queue_length', 'Chunks that wait to be written.', ofBuffer(({ queuedChunks }) => queuedChunks)],
  ['buffer_total_bytes', 'Bytes in the buffer.', ofBuffer(bytesOf)],
  [
    'buffer_newest_timekey',
    'The latest time slice that has a chunk.',
    ofBuffer((buffer) => sortedTimekeys(buffer).at(-1)),
  ],
  [
    'buffer_oldest_timekey',
    'The earliest time slice that has a chunk.',
    ofBuffer((buffer) => sortedTimekeys(buffer)[0]),
  ],
];

export const FAMILIES: readonly Family[] = [
  {
    source: 'prometheus_monitor',
    prefix: 'fluentd_status_',
    covers: ({ kind }) => kind === 'output',
    labels: ({ kind }) => ({ plugin_category: kind }),
    metrics: [...BUFFER_METRICS, ['retry_count', 'Writes that failed.', failures]],
  },
  {
    source: 'prometheus_output_monitor',
    prefix: 'fluentd_output_status_',
    covers: ({ kind }) => kind === 'output',
    metrics: [
      ...BUFFER_METRICS,
      ['buffer_stage_length', 'Chunks that still take events.', ofBuffer(({ stagedChunks }) => stagedChunks)],
      ['buffer_stage_byte_size', 'Bytes in chunks that still take events.', ofBuffer(({ stagedBytes }) => stagedBytes)],
      [
        'buffer_queue_byte_size',
        'Bytes in chunks that wait to be written.',
        ofBuffer(({ queuedBytes }) => queuedBytes),
      ],
      ['buffer_available_space_ratio', 'Percent of the buffer that is free.', ofBuffer(freePercent)],
      ['retry_count', 'Writes that failed.', failures, TOTAL],
      ['num_errors', 'Writes that failed.', failures, TOTAL],
      ['emit_count', 'Batches that reached the output.', ({ batches }) => batches, TOTAL],
      ['emit_records', 'Events that reached the output.', ({ counters }) => counters.accepted, TOTAL],
      ['write_count', 'Writes of a chunk.', ({ buffer }) => buffer?.writes ?? 0, TOTAL],
      ['rollback_count', 'Chunks put back after a failed write.', ({ buffer }) => buffer?.failedWrites ?? 0],
      [
        'flush_time_count',
        'Milliseconds spent writing.',
        ({ buffer }) => Math.round(buffer?.writeMilliseconds ?? 0),
        TOTAL,
      ],
      [
        'slow_flush_count',
        'Writes slower than slow_flush_log_threshold.',
        ({ buffer }) => buffer?.slowWrites ?? 0,
        TOTAL,
      ],
      ['retry_wait', 'Seconds from the first failure to the next try.', retryWait],
    ],
  },
  {
    source: 'prometheus_tail_monitor',
    prefix: 'fluentd_tail_file_',
    covers: ({ kind, type }) => kind === 'input' && type === 'tail',
    labels: ({ config }) => ({ path: config.path ?? '' }),
    metrics: [
      ['opened', 'Files opened.', occurrences('files_opened')],
      ['closed', 'Files closed.', occurrences('files_closed')],
      ['rotated', 'Rotations seen.', occurrences('files_rotated')],
      ['throttled', 'Times that reading was throttled.', occurrences('files_throttled')],
    ],
  },
];
