import { param, type ConfigOf, type SectionParam } from '@flt/core';
import { parseZone } from '@flt/formats';

const NO_POLLING = 'Chunks are written the moment they are due, without polling.';

export const bufferParams = {
  chunk_keys: param.array({
    default: [],
    doc: "The section's argument: `tag`, `time` and record fields. Events share a chunk if they agree in these.",
  }),
  '@type': param.enum(['memory', 'file', 'file_single'], {
    default: 'memory',
    aliases: ['type'],
    doc: 'Where chunks are kept. `file_single` is the same as `file`.',
  }),
  path: param.string({
    optional: true,
    doc: 'The folder of a file buffer, or a pattern such as `buf/app.*.log`. Needless with `root_dir` and an `@id`.',
  }),
  path_suffix: param.string({ default: '.log', doc: 'The ending of the payload files.' }),
  fsync: param.bool({
    default: true,
    doc: 'False never waits for the disk, so a power cut can lose acknowledged events.',
  }),
  file_permission: param.mode({ optional: true, doc: "The mode of the buffer's files." }),
  dir_permission: param.mode({ optional: true, doc: "The mode of the buffer's folders." }),
  compress: param.enum(['text', 'gzip', 'zstd'], { default: 'text', doc: 'How chunks are kept. `zstd` uses gzip.' }),

  timekey: param.time({ optional: true, doc: 'The length of a time slice, for the chunk key `time`.' }),
  timekey_wait: param.time({ default: 600, min: 0, doc: 'How long after its end a slice waits for late events.' }),
  timekey_use_utc: param.bool({ default: false, doc: 'Cuts and names slices in UTC.' }),
  timekey_zone: param.custom('zone', parseZone, { optional: true, doc: 'The zone for that instead of the local one.' }),

  chunk_limit_size: param.size({ optional: true, min: 1, doc: 'The most in a chunk: 8m in memory, 256m on disk.' }),
  chunk_limit_records: param.integer({ optional: true, min: 1, doc: 'The most events in a chunk.' }),
  chunk_full_threshold: param.float({
    default: 0.95,
    min: 0,
    doc: 'The share of its size at which a chunk is queued.',
  }),
  total_limit_size: param.size({ optional: true, min: 1, doc: 'The most in all chunks: 512m in memory, 64g on disk.' }),
  queue_limit_length: param.integer({
    optional: true,
    min: 1,
    doc: 'Sets `total_limit_size` to this many full chunks.',
  }),
  queued_chunks_limit_size: param.integer({
    optional: true,
    min: 1,
    doc: 'While this many chunks wait, due ones go on filling. The default is `flush_thread_count`.',
  }),
  overflow_action: param.enum(['throw_exception', 'block', 'drop_oldest_chunk'], {
    default: 'throw_exception',
    doc: 'What a full buffer does.',
  }),

  flush_mode: param.enum(['default', 'lazy', 'interval', 'immediate'], {
    default: 'default',
    doc: 'When chunks are queued. The default is `lazy` with the chunk key `time`, and `interval` without.',
  }),
  flush_interval: param.time({ default: 60, min: 0, doc: 'The age at which a chunk is queued in `interval` mode.' }),
  flush_at_shutdown: param.bool({ optional: true, doc: 'Writes all chunks at a stop: true in memory, false on disk.' }),
  flush_thread_count: param.integer({ default: 1, min: 0, max: 1024, doc: 'How many chunks are written at once.' }),

  retry_type: param.enum(['exponential_backoff', 'periodic'], {
    default: 'exponential_backoff',
    doc: 'Whether the wait between retries grows.',
  }),
  retry_wait: param.time({ default: 1, min: 0, doc: 'The wait before the first retry.' }),
  retry_exponential_backoff_base: param.float({ default: 2, min: 1, doc: 'The factor by which the wait grows.' }),
  retry_max_interval: param.time({ optional: true, min: 0, doc: 'The longest wait.' }),
  retry_randomize: param.bool({ default: true, doc: 'Varies each wait by up to an eighth.' }),
  retry_timeout: param.time({ default: 259_200, min: 0, doc: 'How long a chunk is retried.' }),
  retry_max_times: param.integer({ optional: true, min: 0, doc: 'How often a chunk is retried.' }),
  retry_forever: param.bool({ default: false, doc: 'Overrides those two.' }),
  retry_secondary_threshold: param.float({
    default: 0.8,
    min: 0,
    max: 1,
    doc: 'The share of the retry time after which the `<secondary>` takes over.',
  }),
  disable_chunk_backup: param.bool({ default: false, doc: 'Deletes what would go to the backup folder.' }),

  flush_thread_interval: param.ignored(NO_POLLING),
  flush_thread_burst_interval: param.ignored(NO_POLLING),
  delayed_commit_timeout: param.ignored("A chunk is kept until its write ends. Use the output's own timeouts."),
  decompression_size_limit: param.ignored('Chunks are decompressed a block at a time.'),
  calc_num_records: param.ignored('Events are always counted.'),
  chunk_format: param.ignored('The journal records what a chunk holds.'),
};

export type BufferConfig = ConfigOf<typeof bufferParams>;

/** Declares `<buffer>` with an output's own defaults, given as they would be written. */
export function bufferSection(defaults: Readonly<Record<string, unknown>> = {}): SectionParam<BufferConfig> {
  return param.section(bufferParams, {
    doc: 'How events are gathered into chunks, kept and retried.',
    reference: '@flt/buffer',
    arg: 'chunk_keys',
    defaults,
  });
}
