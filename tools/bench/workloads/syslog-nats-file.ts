import { writeFiles } from '../../../test-support/index.js';
import { NatsServer } from '../../../test-support/nats.js';
import { fluentConfiguration, fluentSyslogSource } from '../configurations.js';
import { tcpFeed } from '../feeds.js';
import { syslogLine } from '../lines.js';
import type { Workload } from '../workload.js';

// The edge's half of the job. One process runs both halves, so that both are measured.
const edge = (port: number): string => `
<source>
  tag bench
  @label @edge
  ${fluentSyslogSource(port)}
</source>
<label @edge>
  <match **>
    @type nats
    @include nats.conf
    <buffer>
      flush_interval 0.2
      overflow_action block
    </buffer>
  </match>
</label>
`;

const consumer = fluentConfiguration({ source: '@type nats\n  @include nats.conf', key: 'message' })['main.conf'];

export default {
  description:
    "syslog-file with every event published to JetStream and consumed again; the broker's CPU is not counted",
  line: syslogLine,
  field: 'message',
  fltOnly: true,
  feed: {
    ...tcpFeed,
    async serve({ folder }) {
      const server = await NatsServer.start();
      writeFiles(folder, { 'nats.conf': `servers ${server.url}\nstream bench\n` });
      return () => server.remove();
    },
  },
  configurations: (port) => ({ fluent: { 'main.conf': `${edge(port)}${consumer}` } }),
} satisfies Workload;
