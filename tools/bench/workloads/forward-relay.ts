import fs from 'node:fs';
import readline from 'node:readline';
import { LOOPBACK, sendEvents } from '../../../test-support/index.js';
import { fluentConfiguration } from '../configurations.js';
import { messageText } from '../lines.js';
import type { Feed, Workload } from '../workload.js';

const EVENTS_PER_FRAME = 5000;

/** One frame at a time, each after the acknowledgement of the one before. */
const forwardFeed: Feed = {
  async send({ port, input }) {
    let records: { host: string; message: string }[] = [];
    for await (const message of readline.createInterface(fs.createReadStream(input))) {
      if (records.push({ host: 'web-1', message }) < EVENTS_PER_FRAME) continue;
      await sendEvents(port, 'edge', records);
      records = [];
    }
    if (records.length > 0) await sendEvents(port, 'edge', records);
  },
};

// The relay's far end is the same collector, on the same port number of a second loopback address.
const FAR_END = '127.0.0.2';

const relay = (port: number): string => `
<source>
  @type forward
  bind ${LOOPBACK}
  port ${port}
  @label @EDGE
</source>
<label @EDGE>
  <match **>
    @type forward
    require_ack_response true
    keepalive true
    <server>
      host ${FAR_END}
      port ${port}
    </server>
    <buffer>
      flush_mode interval
      flush_interval 0.2
      overflow_action block
    </buffer>
  </match>
</label>
`;

export default {
  description: 'Forward in, relayed with acknowledgements to a second source, then grep and JSON lines',
  line: (n) => `${messageText(n)}\n`,
  field: 'message',
  feed: forwardFeed,
  configurations(port) {
    const source = `@type forward\n  bind ${FAR_END}\n  port ${port}`;
    return { fluent: { 'main.conf': `${fluentConfiguration({ source, key: 'message' })['main.conf']}${relay(port)}` } };
  },
} satisfies Workload;
