import { fluentBitConfiguration, fluentConfiguration } from '../configurations.js';
import { fileFeed } from '../feeds.js';
import { accessLine } from '../lines.js';
import type { Workload } from '../workload.js';

const PATTERN = String.raw`^(?<host>[^ ]*) [^ ]* (?<user>[^ ]*) \[(?<time>[^\]]*)\] "(?<method>\S+) (?<path>[^ ]*) \S*" (?<code>[^ ]*) (?<size>[^ ]*) "(?<referer>[^"]*)" "(?<agent>[^"]*)"$`;
const TIME_FORMAT = '%d/%b/%Y:%H:%M:%S %z';

const SOURCE = `@type tail
  path input.log
  read_from_head true
  <parse>
    @type regexp
    expression /${PATTERN}/
    time_format ${TIME_FORMAT}
  </parse>`;

export default {
  description: "an access log is tailed and parsed by a user's regexp, then grep and JSON lines as in syslog-file",
  line: accessLine,
  field: 'path',
  feed: fileFeed,
  configurations: () => ({
    fluent: fluentConfiguration({ source: SOURCE, key: 'path' }),
    'fluent-bit': fluentBitConfiguration({
      input: ['Name tail', 'Path input.log', 'Read_from_Head On'],
      parser: { regex: PATTERN, timeFormat: TIME_FORMAT },
      key: 'path',
    }),
  }),
} satisfies Workload;
