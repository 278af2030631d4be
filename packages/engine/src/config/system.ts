import { param, type ConfigOf } from '@flt/core';
import { LOG_LEVELS } from '@flt/core/host';

const ROTATION_PERIODS = ['daily', 'weekly', 'monthly'] as const;
const RUBY_ONLY = 'It concerns Ruby.';
const ALWAYS_COUNTED = 'Events are always counted: see @type prometheus.';

function parseRotateAge(text: string): number | (typeof ROTATION_PERIODS)[number] {
  const period = ROTATION_PERIODS.find((name) => name === text);
  if (period ?? /^\d+$/.test(text)) return period ?? Number(text);
  throw new Error(`it must be a number of files, or one of ${ROTATION_PERIODS.join(', ')}`);
}

export const systemParams = {
  workers: param.integer({ default: 1, min: 1, max: 1024, doc: 'The number of worker processes.' }),
  restart_worker_interval: param.time({
    default: 0,
    min: 0,
    doc: 'The least wait before a crashed worker is restarted.',
  }),
  root_dir: param.string({ optional: true, doc: 'The folder for buffers that have no path, and for backups.' }),
  file_permission: param.mode({ optional: true, doc: 'The mode of new files, whatever the umask.' }),
  dir_permission: param.mode({ optional: true, doc: 'The mode of new folders, whatever the umask.' }),
  process_name: param.string({ optional: true, doc: 'The name that `ps` shows.' }),
  without_source: param.bool({ default: false, doc: 'Starts no input, so that buffers only empty.' }),
  config_include_dir: param.string({ optional: true, doc: 'A folder whose configuration files are read as well.' }),
  log_level: param.enum(LOG_LEVELS, { default: 'info', aliases: ['@log_level'], doc: "The level of flt's own log." }),
  emit_error_log_interval: param.time({ default: 10, min: 0, doc: 'The least time between two warnings of one kind.' }),
  ignore_same_log_interval: param.time({
    default: 0,
    min: 0,
    doc: 'Leaves out a message that was logged this recently.',
  }),
  ignore_repeated_log_interval: param.time({ default: 0, min: 0, doc: 'The same, for only the latest message.' }),
  suppress_config_dump: param.bool({
    default: true,
    doc: 'False logs the configuration at start, with secrets masked.',
  }),
  suppress_repeated_stacktrace: param.bool({
    default: true,
    doc: 'False logs a stack with each error, not only at `debug`.',
  }),
  log: param.section(
    {
      path: param.string({ optional: true, doc: 'A file for the log instead of standard error, as with `-o`.' }),
      format: param.enum(['text', 'json'], { default: 'text', doc: "The form of the log's lines." }),
      time_format: param.string({ default: '%Y-%m-%d %H:%M:%S %z', doc: 'The strftime pattern of their times.' }),
      rotate_age: param.custom('integer | daily | weekly | monthly', parseRotateAge, {
        optional: true,
        doc: 'How many old files are kept (5 if only the size is set), or how often a new one is begun.',
      }),
      rotate_size: param.size({
        optional: true,
        min: 1,
        doc: 'The size at which a new file is begun: 1m with a count.',
      }),
      forced_stacktrace_level: param.ignored('Stacks are logged at the level debug.'),
    },
    { doc: "flt's own log." },
  ),
  with_source_only: param.refused('Set flush_thread_count 0 in a file buffer to gather events without writing them.'),
  source_only_buffer: param.ignored('It belongs to with_source_only.'),
  rpc_endpoint: param.ignored('Use signals, and @type monitor_agent.'),
  enable_get_dump: param.ignored('"flt check" shows the pipeline.'),
  strict_config_value: param.ignored('A value without a number is always refused, and a doubtful one earns a warning.'),
  log_event_verbose: param.ignored('Log events are emitted from the start of the outputs until their stop.'),
  enable_msgpack_time_support: param.ignored(RUBY_ONLY),
  enable_jit: param.ignored(RUBY_ONLY),
  disable_shared_socket: param.ignored('Workers always share their ports.'),
  enable_input_metrics: param.ignored(ALWAYS_COUNTED),
  enable_size_metrics: param.ignored('Sizes are counted for buffers only.'),
  metrics: param.ignored(ALWAYS_COUNTED),
  counter_server: param.ignored('No plugin uses the counter API.'),
  counter_client: param.ignored('No plugin uses the counter API.'),
};

export type SystemConfig = ConfigOf<typeof systemParams>;
