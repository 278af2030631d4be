// Fluentd v0.12 had no <buffer>, <parse>, <format>, <inject> or <extract>: their parameters stood in the plugin's own
// section. This file is the one place that maps those spellings.
import { ConfigError } from '../errors.js';
import { Section } from './section.js';
import { parseBool } from './values.js';

interface Outside {
  has(name: string): boolean;
  get(name: string): string | undefined;
  isOn(name: string): boolean;
}

interface Mapping {
  /** Outside name to inside name. */
  readonly names: Readonly<Record<string, string>>;
  /** Values that follow from outside names in other ways. Undefined leaves what `names` gave. */
  readonly derive?: (outside: Outside) => Record<string, string | undefined>;
}

const same = (names: string): Record<string, string> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, name]));

const ZONE = 'timezone localtime utc';
const TIME_AND_TAG = `time_key time_format tag_key ${ZONE}`;
const FORMATTING = `keys fields delimiter label_delimiter force_quotes json_parser output_time output_tag message_key
  add_newline output_type ${ZONE}`;
const MULTILINE_FORMATS = Array.from({ length: 20 }, (_, index) => `format${index + 1}`).join(' ');
const SLICE_SECONDS: [RegExp, number][] = [
  [/%[STs]/, 1],
  [/%[MR]/, 60],
  [/%H/, 3600],
  [/%[dFj]/, 86_400],
];

function timekeyOf(format: string): string {
  const seconds = SLICE_SECONDS.find(([directive]) => directive.test(format))?.[1];
  if (seconds) return String(seconds);
  throw new ConfigError('time_slice_format must name at least the day', { param: 'time_slice_format' });
}

function usesUtc(outside: Outside): string | undefined {
  if (outside.get('utc') !== undefined) return String(outside.isOn('utc'));
  return outside.get('localtime') === undefined ? undefined : String(!outside.isOn('localtime'));
}

/** Fluentd makes a section only for one of these names, so without them `time_as_epoch` does nothing to it. */
function isEpochBeside(outside: Outside, names: string): boolean {
  return names.split(/\s+/).some((name) => outside.has(name)) && outside.isOn('time_as_epoch');
}

function timeField(outside: Outside, included: boolean, epoch: boolean): Record<string, string | undefined> {
  if (!epoch && !included) return {};
  return { time_key: outside.get('time_key') ?? 'time', time_type: epoch ? 'unixtime' : 'string' };
}

const MAPPINGS: Readonly<Record<string, Mapping>> = {
  buffer: {
    names: {
      ...same('flush_interval flush_at_shutdown retry_wait'),
      buffer_type: '@type',
      buffer_path: 'path',
      buffer_chunk_limit: 'chunk_limit_size',
      buffer_queue_limit: 'queue_limit_length',
      buffer_queue_full_action: 'overflow_action',
      num_threads: 'flush_thread_count',
      try_flush_interval: 'flush_thread_interval',
      queued_chunk_flush_interval: 'flush_thread_burst_interval',
      disable_retry_limit: 'retry_forever',
      retry_limit: 'retry_max_times',
      max_retry_wait: 'retry_max_interval',
      time_slice_wait: 'timekey_wait',
      timezone: 'timekey_zone',
    },
    derive(outside) {
      const slice = outside.get('time_slice_format');
      return {
        overflow_action: outside.get('buffer_queue_full_action') === 'exception' ? 'throw_exception' : undefined,
        ...(slice && { chunk_keys: 'time', timekey: timekeyOf(slice), timekey_use_utc: usesUtc(outside) }),
      };
    },
  },
  parse: {
    names: {
      ...same(`keys types time_key time_format keep_time_key delimiter label_delimiter null_empty_string
        null_value_pattern json_parser message_key with_priority message_format rfc5424_time_format
        format_firstline ${MULTILINE_FORMATS} ${ZONE}`),
      format: '@type',
    },
    derive(outside) {
      const format = outside.get('format') ?? '';
      const isRegexp = /^\/.*\/[imx]*$/s.test(format);
      const between = outside.get('types_delimiter') ?? ',';
      const within = outside.get('types_label_delimiter') ?? ':';
      const types = between === ',' && within === ':' ? undefined : outside.get('types');
      const pairs = types?.split(between).map((pair) => pair.split(within));
      return {
        ...(isRegexp && { '@type': 'regexp', expression: format }),
        types: pairs && JSON.stringify(Object.fromEntries(pairs.map(([key, ...type]) => [key, type.join(within)]))),
      };
    },
  },
  format: {
    names: { ...same(FORMATTING), format: '@type' },
    derive: (outside) => ({ time_type: isEpochBeside(outside, `format ${FORMATTING}`) ? 'unixtime' : undefined }),
  },
  inject: {
    names: same(TIME_AND_TAG),
    derive: (outside) => ({
      ...timeField(
        outside,
        outside.isOn('include_time_key'),
        isEpochBeside(outside, `include_time_key include_tag_key ${TIME_AND_TAG}`),
      ),
      tag_key: outside.isOn('include_tag_key') ? (outside.get('tag_key') ?? 'tag') : undefined,
    }),
  },
  extract: {
    names: same(TIME_AND_TAG),
    derive: (outside) => timeField(outside, false, outside.isOn('time_as_epoch')),
  },
};

/**
 * The section that the flat spellings in `parent` amount to, if there are any. A name that the plugin declares as a
 * parameter of its own is left to it, unless `extraNames` asks for it.
 */
export function sectionFromFlatSpellings(
  name: string,
  parent: Section,
  isDeclared: (key: string) => boolean,
  extraNames: Readonly<Record<string, string>> = {},
): Section | undefined {
  const mapping = Object.hasOwn(MAPPINGS, name) ? MAPPINGS[name] : undefined;
  const section = new Section(name, '', parent.place);
  const shared = Object.entries(mapping?.names ?? {}).filter(([key]) => !isDeclared(key));
  for (const [outside, inside] of [...shared, ...Object.entries(extraNames)]) {
    // The entry itself is shared, so that it counts as known only if the new section's reader wants it.
    const entry = parent.entries.get(outside);
    if (entry) section.entries.set(inside, entry);
  }
  const derived = mapping?.derive?.({
    has: (key) => parent.has(key),
    get: (key) => (parent.has(key) ? parent.get(key) : undefined),
    isOn: (key) => parent.has(key) && parseBool(parent.get(key) ?? 'false'),
  });
  for (const [key, value] of Object.entries(derived ?? {})) {
    const place = (section.entries.get(key) ?? section.entries.get('@type'))?.place ?? parent.place;
    if (value !== undefined) section.entries.set(key, { value, place, used: true });
  }
  return section.entries.size ? section : undefined;
}
