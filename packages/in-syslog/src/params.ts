import { param, type ConfigOf } from '@flt/core';
import { parseSection } from '@flt/formats';
import { transportSection } from '@flt/net';

export const PARAMS = {
  tag: param.string({ doc: 'The start of each tag. The facility and the severity follow it.' }),
  port: param.integer({ default: 5140, doc: 'The port to listen on.' }),
  bind: param.string({ default: '0.0.0.0', doc: 'The address to listen on, IPv4 or IPv6.' }),
  transport: transportSection(['udp', 'tcp', 'tls']),
  protocol_type: param.enum(['udp', 'tcp'], {
    optional: true,
    deprecated: 'Write <transport tcp> or <transport udp>.',
    doc: 'The old way to choose the protocol.',
  }),
  path: param.string({
    optional: true,
    doc: 'A Unix datagram socket, such as `/dev/log`, to listen on instead of a port.',
  }),
  socket_permission: param.mode({ default: 0o666, doc: 'Who may write to the socket at `path`.' }),
  parse: parseSection({ defaults: { '@type': 'syslog' }, doc: 'How the text after the priority is parsed.' }),
  encoding: param.string({ default: 'UTF-8', doc: 'What senders write in, such as `ISO-8859-1` or `Shift_JIS`.' }),
  frame_type: param.enum(['auto', 'traditional', 'octet_count'], {
    default: 'auto',
    doc: 'TCP: whether a message ends at a delimiter or follows its length. With `auto` it is told from each message.',
  }),
  delimiter: param.string({
    optional: true,
    doc: 'TCP: what ends a message. Without it, LF, CRLF and NUL all do.',
  }),
  message_length_limit: param.size({
    optional: true,
    min: 1,
    doc: 'A longer datagram is cut. Without it, datagrams are kept whole.',
  }),
  frame_length_limit: param.size({
    optional: true,
    min: 64,
    max: 256 * 1024 * 1024,
    doc: 'TCP: a longer message is cut. Without it, 1 MiB, or `message_length_limit` if that is more.',
  }),
  max_connections: param.integer({ default: 20_000, min: 1, doc: 'TCP: further connections are refused.' }),
  send_keepalive_packet: param.bool({ default: false, doc: 'TCP: probe idle connections, to find dead peers.' }),
  emit_unmatched_lines: param.bool({
    default: false,
    doc: 'Emit a message without a recognisable header as `unmatched_line`, under the tag `TAG.unmatched`.',
  }),
  severity_key: param.string({ optional: true, aliases: ['priority_key'], doc: "A field for the severity's name." }),
  facility_key: param.string({ optional: true, doc: "A field for the facility's name." }),
  source_address_key: param.string({ optional: true, doc: "A field for the sender's address." }),
  source_hostname_key: param.string({ optional: true, doc: "A field for the sender's name, by reverse lookup." }),
  resolve_hostname: param.bool({ optional: true, doc: 'It must not be false beside `source_hostname_key`.' }),
  include_source_host: param.bool({
    default: false,
    deprecated: 'Use source_address_key or source_hostname_key.',
    doc: "Add the sender's address under `source_host_key`.",
  }),
  source_host_key: param.string({ default: 'source_host', doc: 'The field for `include_source_host`.' }),
  blocking_timeout: param.ignored('Nothing here blocks while it waits for messages.'),
};

export type Config = ConfigOf<typeof PARAMS>;
