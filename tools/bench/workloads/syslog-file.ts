import { LOOPBACK } from '../../../test-support/index.js';
import {
  fluentBitConfiguration,
  fluentBitSyslogParts,
  fluentConfiguration,
  fluentSyslogSource,
} from '../configurations.js';
import { tcpFeed } from '../feeds.js';
import { syslogLine } from '../lines.js';
import type { Workload } from '../workload.js';

const rsyslogConfiguration = (port: number): string => `
global(workDirectory=".")
module(load="imptcp")
input(type="imptcp" address="${LOOPBACK}" port="${port}")
template(name="json" type="list" option.jsonf="on") {
  property(outname="host" name="hostname" format="jsonf")
  property(outname="ident" name="programname" format="jsonf")
  property(outname="pid" name="procid" format="jsonf")
  property(outname="message" name="msg" format="jsonf")
  property(outname="time" name="timereported" dateFormat="rfc3339" format="jsonf")
}
main_queue(queue.dequeueBatchSize="1024")
if $msg contains "healthcheck" then stop
action(type="omfile" file="./out/events" template="json" ioBufferSize="256k")
`;

export default {
  description: 'RFC 3164 over TCP, grep drops one in five, JSON lines with a time are appended to a file',
  line: syslogLine,
  field: 'message',
  feed: tcpFeed,
  configurations: (port) => ({
    fluent: fluentConfiguration({ source: fluentSyslogSource(port), key: 'message' }),
    'fluent-bit': fluentBitConfiguration(fluentBitSyslogParts(port)),
    rsyslog: { 'main.conf': rsyslogConfiguration(port) },
  }),
} satisfies Workload;
