import { LOOPBACK } from '../../../test-support/index.js';
import { fluentConfiguration } from '../configurations.js';
import { tcpFeed } from '../feeds.js';
import { messageText } from '../lines.js';
import type { Workload } from '../workload.js';

const throughCat = (port: number): string => `
<source>
  @type tcp
  tag raw
  bind ${LOOPBACK}
  port ${port}
  <parse>
    @type json
  </parse>
</source>
<match raw>
  @type exec_filter
  command cat
  tag bench
  <format>
    @type json
  </format>
  <parse>
    @type json
  </parse>
  <buffer>
    chunk_limit_size 1m
    total_limit_size 16m
    flush_interval 0.2
    flush_thread_interval 0.1
    flush_thread_burst_interval 0.01
    overflow_action block
  </buffer>
</match>
`;

export default {
  description: 'JSON over TCP passes through cat with exec_filter, then grep and JSON lines as in syslog-file',
  line: (n) => `${JSON.stringify({ host: `web-${n % 47}`, pid: 1000 + (n % 3001), message: messageText(n) })}\n`,
  field: 'message',
  feed: tcpFeed,
  configurations(port) {
    const common = fluentConfiguration({ source: '', key: 'message' })['main.conf'] ?? '';
    return {
      fluent: { 'main.conf': throughCat(port) + common.slice(common.indexOf('<filter')).replace('**', 'bench') },
    };
  },
} satisfies Workload;
