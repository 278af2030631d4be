import { ConfigError, param, Pattern, type ConfigOf } from '@flt/core';
import { parseSection, parseZone } from '@flt/formats';

const KUBERNETES_PATH = String.raw`^/var/log/containers/(?<podname>[a-z0-9][-a-z0-9./]*)_(?<namespace>[^_]+)_(?<container>.+)-(?<docker_id>[a-z0-9]{64})\.log$`;

const size = param.size({ doc: '' });
const pairs = param.hash({ doc: '' });

function parseRate(text: string, warn: (message: string) => void): number | undefined {
  return text.startsWith('-') ? undefined : size.parse(text, warn) || undefined;
}

function parseMatch(text: string, warn: (message: string) => void): Map<string, Pattern> {
  return new Map(Object.entries(pairs.parse(text, warn)).map(([name, value]) => [name, Pattern.parse(value, warn)]));
}

function parseDelimiter(text: string): string {
  if (['', '/', '*', '%'].includes(text)) throw new ConfigError('it must not be empty, /, * or %');
  return text;
}

const ruleParams = {
  match: param.custom('hash of regexps', parseMatch, {
    optional: true,
    doc: 'What the named groups of `pattern` must match. Without it the rule takes every file.',
  }),
  limit: param.integer({
    default: -1,
    min: -1,
    doc: "Lines in a `rate_period`, shared equally among the rule's files. -1 is no limit, and 0 reads nothing.",
  }),
};

const groupParams = {
  pattern: param.regexp({
    optional: true,
    doc: 'Takes named groups from a path. The default gives `podname`, `namespace`, `container` and `docker_id` in /var/log/containers.',
  }),
  rate_period: param.time({ default: 5, min: 0.001, doc: 'The period that a `limit` counts over.' }),
  rule: param.section(ruleParams, { multi: true, doc: 'Of the rules that fit a file, the most specific one counts.' }),
};

export const defaultGroupPattern = (): Pattern => new Pattern(KUBERNETES_PATH);

export const tailParams = {
  tag: param.string({ doc: "The events' tag. A `*` stands for the file's path, with dots for slashes." }),
  path: param.string({ doc: 'A list of files. Each may have wildcards and strftime directives.' }),
  path_delimiter: param.custom('string', parseDelimiter, { default: ',', doc: 'What separates the items of `path`.' }),
  path_timezone: param.custom('zone', parseZone, {
    optional: true,
    doc: 'The zone of dates in `path` and `exclude_path`. The default is the local one.',
  }),
  glob_policy: param.enum(['backward_compatible', 'extended', 'always'], {
    default: 'backward_compatible',
    doc: 'What makes a path a glob: `*` alone; also `?` and `[]`; or also `{a,b}`.',
  }),
  exclude_path: param.array({ default: [], doc: 'Files to leave out, written as in `path`.' }),
  refresh_interval: param.time({ default: 60, min: 0, doc: 'How often wildcards and dates are looked at again.' }),
  limit_recently_modified: param.time({
    optional: true,
    doc: 'A wildcard takes only files that changed within this time.',
  }),
  skip_refresh_on_startup: param.bool({ default: false, doc: 'Opens no file before the first `refresh_interval`.' }),
  read_from_head: param.bool({
    default: false,
    doc: 'Reads what files hold at the start. A saved position goes first, and later files are always read whole.',
  }),
  pos_file: param.string({ optional: true, doc: 'Where positions are kept, so that a restart goes on from them.' }),
  pos_file_compaction_interval: param.time({
    optional: true,
    min: 0.001,
    doc: 'How often dead lines leave the `pos_file`. They also go at the start, and when there are many.',
  }),
  follow_inodes: param.bool({
    default: false,
    doc: 'Knows a file by its inode, so that it is read once even if `path` also matches its rotated name.',
  }),
  rotate_wait: param.time({ default: 5, min: 0, doc: 'How long a rotated file stays open for late writes.' }),
  path_key: param.string({ optional: true, doc: "A field for the file's path, unless the record has a value there." }),
  emit_unmatched_lines: param.bool({
    default: false,
    doc: 'Emits a line that cannot be parsed as `unmatched_line`, instead of sending it to `@ERROR`.',
  }),
  multiline_flush_interval: param.time({
    optional: true,
    min: 0,
    doc: 'Emits a multiline event after this much quiet, without waiting for the next first line.',
  }),
  max_line_size: param.size({
    default: 8 * 1024 * 1024,
    min: 1,
    doc: 'A longer line, counting its line feed, is skipped.',
  }),
  encoding: param.string({
    optional: true,
    doc: "The files' encoding, if there is no `from_encoding`. The default is UTF-8.",
  }),
  from_encoding: param.string({ optional: true, doc: "The files' encoding. A byte-order mark overrides it." }),
  read_bytes_limit_per_second: param.custom('size', parseRate, {
    optional: true,
    doc: 'The most that is read from each file in a second. -1 is no limit.',
  }),
  enable_watch_timer: param.bool({ default: true, doc: 'Looks at every file once a second.' }),
  enable_stat_watcher: param.bool({ default: true, doc: 'Has the system (inotify on Linux) announce changes.' }),
  open_on_every_update: param.bool({ default: false, doc: 'Closes a file whenever its end is reached.' }),
  ignore_repeated_permission_error: param.bool({ default: false, doc: 'Warns of each unreadable file just once.' }),
  read_lines_limit: param.ignored('Files are read 120 KiB at a time, and a batch may span chunks.'),
  parse: parseSection({ doc: 'How lines become records. It is required.', optional: true }),
  group: param.section(groupParams, { optional: true, doc: 'Limits the lines that are read from groups of files.' }),
};

export type TailConfig = ConfigOf<typeof tailParams>;
export type GroupConfig = ConfigOf<typeof groupParams>;
