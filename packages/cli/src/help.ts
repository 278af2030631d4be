export const HELP = `Usage: flt [-c FILE] [options]      runs the collector
       flt COMMAND [--help]

Options:
  -c, --config FILE          the configuration (default: $FLUENT_CONF, ./fluent.conf, /etc/fluent/fluent.conf)
  -p, --plugin FOLDER        a folder of one-file plugins; may be repeated
  -o, --log FILE             writes flt's own log there instead of to standard error
      --log-rotate-age N     keeps N old logs; or daily, weekly, monthly
      --log-rotate-size N    begins a new log at N bytes
  -v, -vv                    logs more: debug, trace
  -q, -qq                    logs less: warn, error
      --dry-run              checks the configuration and exits
      --pid-file FILE        keeps the id of the running process there
      --control-socket FILE  where "flt tap" connects (default: in a private temporary folder)
      --version, --help

Commands:
  check FILE                 shows all that is wrong with a configuration, and its pipeline
  test [PATH...]             runs a configuration's tests
  route FILE TAG [RECORD]    shows each step that one event takes
  tap PATTERN                shows live events of a running collector
  buffer list|cat|retry      shows and replays buffered chunks
  plugins [KIND [TYPE]]      lists the installed plugins, or the parameters of one
  new KIND NAME              writes a new plugin package

Signals:
  TERM, INT  stop    USR1  flush the buffers and reopen the log    HUP  reload    USR2  restart without a gap
`;
