import { fluentBitConfiguration, fluentConfiguration } from '../configurations.js';
import { fileFeed } from '../feeds.js';
import { messageText } from '../lines.js';
import type { Workload } from '../workload.js';

const TIME_FORMAT = '%Y-%m-%dT%H:%M:%S.%L%z';
const START = Date.UTC(2024, 9, 11);

const SOURCE = `@type tail
  path input.log
  read_from_head true
  <parse>
    @type json
    time_format ${TIME_FORMAT}
  </parse>`;

const FLUENT_BIT_PARSER = `[PARSER]
    Name bench
    Format json
    Time_Key time
    Time_Format ${TIME_FORMAT}
    Time_Keep On
`;

function jsonLine(n: number): string {
  const record = {
    time: new Date(START + n * 2).toISOString(),
    level: n % 50 ? 'info' : 'warn',
    host: `web-${n % 47}`,
    pid: 1000 + (n % 3001),
    request: { id: n.toString(16), took_ms: (n % 977) / 4 },
    message: messageText(n),
  };
  return `${JSON.stringify(record)}\n`;
}

export default {
  description: "an application's JSON log is tailed, then grep and JSON lines as in syslog-file",
  line: jsonLine,
  field: 'message',
  feed: fileFeed,
  configurations: () => ({
    fluent: fluentConfiguration({ source: SOURCE, key: 'message' }),
    'fluent-bit': {
      ...fluentBitConfiguration({
        input: ['Name tail', 'Path input.log', 'Read_from_Head On'],
        parser: { regex: '', timeFormat: TIME_FORMAT },
        key: 'message',
      }),
      'parsers.conf': FLUENT_BIT_PARSER,
    },
  }),
} satisfies Workload;
