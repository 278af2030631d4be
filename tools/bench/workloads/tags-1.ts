import { LOOPBACK } from '../../../test-support/index.js';
import { fluentConfiguration, otherMatches } from '../configurations.js';
import { tcpFeed } from '../feeds.js';
import { messageText } from '../lines.js';
import type { Workload } from '../workload.js';

const source = (port: number): string => `@type tcp
  bind ${LOOPBACK}
  port ${port}
  <parse>
    @type json
  </parse>
  <extract>
    tag_key tag
  </extract>`;

/** The events take that many tags in turn, which is the worst order for a cache. */
export const withTags = (tags: number): Omit<Workload, 'description'> => ({
  line(n) {
    const tag = `bench.pod${1_000_000 + (n % tags)}.log`;
    return `{"tag":"${tag}","host":"web-${n % 47}","message":${JSON.stringify(messageText(n))}}\n`;
  },
  field: 'message',
  feed: tcpFeed,
  configurations: (port) => ({
    fluent: fluentConfiguration({ source: source(port), key: 'message', sections: otherMatches() }),
  }),
});

export default {
  ...withTags(1),
  description: 'JSON over TCP with its tag in a field, then as syslog-200-matches',
} satisfies Workload;
