import { bufferSection } from '@flt/buffer';
import { ConfigError, param } from '@flt/core';
import { extractSection, formatSection, injectSection, parseSection } from '@flt/formats';

const DAY = 86_400;
/** Leaves time for TERM and KILL within the 30 seconds that a plugin has to shut down. */
const LONGEST_EXIT_SECONDS = 25;

function parseRespawns(text: string): number {
  if (text === 'inf' || text === '-1') return Infinity;
  if (text === 'none') return 0;
  if (/^\d+$/.test(text)) return Number(text);
  throw new ConfigError('it must be a count, none, inf or -1');
}

/** The v0.12 names of one direction. Those without a prefix count for both directions, and win. */
const flatKeys = (prefix: 'in' | 'out'): Record<string, string> =>
  Object.fromEntries(
    [`${prefix}_`, ''].flatMap((start) => ['tag_key', 'time_key', 'time_format'].map((name) => [start + name, name])),
  );

const bothWays = { optional: true, deprecated: 'Write it in <inject> and <extract>.' } as const;
const routedByPrefix = { optional: true, deprecated: 'Route the answers with @label.' } as const;

export const execFilterParams = {
  command: param.string({ doc: 'The program and its arguments, run by `/bin/sh`.' }),
  tag: param.string({ optional: true, doc: 'The tag of answers that have none. Required without a `tag_key`.' }),
  num_children: param.integer({ default: 1, min: 1, max: 1024, doc: 'How many copies run. They get chunks in turn.' }),
  child_respawn: param.custom('count', parseRespawns, {
    default: 0,
    doc: 'How often each child is started again after it exits: a count, `none`, or `inf` or `-1` for ever.',
  }),
  child_stall_timeout: param.time({
    default: 60,
    min: 0.1,
    max: DAY,
    doc: 'A child that makes no headway with its input for this long is replaced. Only flt has this.',
  }),
  child_exit_timeout: param.time({
    default: 5,
    min: 0,
    max: LONGEST_EXIT_SECONDS,
    doc: 'How long a child may go on at shutdown, once its input is closed: 25 s at most. Only flt has this.',
  }),
  read_block_size: param.size({ default: 10_240, min: 1, doc: 'The most output that the parser is given at once.' }),
  suppress_error_log_interval: param.time({
    default: 0,
    min: 0,
    doc: 'The least time between log lines that quote an unusable answer. It is never below a second.',
  }),
  remove_prefix: param.string({ ...routedByPrefix, doc: 'Leading tag parts that the child does not see.' }),
  add_prefix: param.string({ ...routedByPrefix, doc: 'Tag parts to put before the tag in an answer.' }),
  tag_key: param.string({ ...bothWays, doc: 'The field for the tag, in both directions.' }),
  time_key: param.string({ ...bothWays, doc: 'The field for the time, in both directions.' }),
  time_format: param.string({ ...bothWays, doc: 'The format of that time.' }),
  format: formatSection({
    doc: 'How events are written to the child. Also spelt `in_format` and `in_keys`.',
    defaults: { '@type': 'tsv' },
    flat: { in_format: '@type', in_keys: 'keys' },
  }),
  parse: parseSection({
    doc: 'How its output is read. There is no default `time_key`. Also spelt `out_format` and `out_keys`.',
    defaults: { '@type': 'tsv', estimate_current_event: false },
    flat: { out_format: '@type', out_keys: 'keys', out_stream_buffer_size: 'stream_buffer_size' },
  }),
  inject: injectSection({
    doc: 'What is added for the child. The `time_type` is `unixtime`, or `string` with a `time_format`. Also spelt `in_tag_key`, `in_time_key` and `in_time_format`.',
    flat: flatKeys('in'),
  }),
  extract: extractSection({
    doc: 'What is taken from answers. The `time_type` is `float`, or `string` with a `time_format`. Also spelt `out_tag_key`, `out_time_key` and `out_time_format`.',
    flat: flatKeys('out'),
  }),
  buffer: bufferSection({ flush_mode: 'interval', flush_interval: '1s' }),
};
