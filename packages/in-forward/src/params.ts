import { ConfigError, param, type ConfigOf } from '@flt/core';
import { MAX_ENTRIES_BYTES, MAX_FRAME_BYTES } from '@flt/forward-protocol';
import { transportSection } from '@flt/net';
import { securityParams } from './security.js';

function parseTag(text: string): string {
  if (text === '') throw new ConfigError('it must not be empty');
  return text;
}

export const params = {
  port: param.integer({ default: 24224, min: 0, max: 65535, doc: 'The port for events (TCP) and heartbeats (UDP).' }),
  bind: param.string({ default: '0.0.0.0', doc: 'The address to listen on.' }),
  tag: param.custom('string', parseTag, { optional: true, doc: 'Replaces the tag that was sent.' }),
  add_tag_prefix: param.custom('string', parseTag, { optional: true, doc: 'Goes in front of the tag, with a dot.' }),
  source_address_key: param.string({ optional: true, doc: "A field to set to the sender's address." }),
  source_hostname_key: param.string({ optional: true, doc: "A field to set to the sender's name, by reverse DNS." }),
  resolve_hostname: param.bool({
    optional: true,
    doc: "Looks up each sender's name. `source_hostname_key` turns it on.",
  }),
  skip_invalid_event: param.bool({
    default: true,
    doc: 'Drops and counts events without a valid time or record. With false they go to `@ERROR`, and a missing time is the present.',
  }),
  chunk_size_limit: param.size({
    default: MAX_FRAME_BYTES,
    min: 1,
    doc: 'A larger frame is passed over, and not acknowledged.',
  }),
  chunk_size_warn_limit: param.size({ optional: true, doc: 'A larger frame is taken, with a warning.' }),
  decompression_size_limit: param.size({
    default: MAX_ENTRIES_BYTES,
    min: 1,
    max: 2 ** 32,
    doc: 'A compressed frame that unpacks to more is passed over, and not acknowledged.',
  }),
  deny_keepalive: param.bool({ default: false, doc: 'Closes each connection after its first frame.' }),
  send_keepalive_packet: param.bool({ default: false, doc: 'Sends TCP keepalive probes, to find vanished senders.' }),
  backlog: param.integer({ optional: true, min: 1, doc: 'How many connections may wait to be accepted.' }),
  linger_timeout: param.integer({
    optional: true,
    min: 0,
    deprecated: 'Put it in <transport>.',
    doc: 'As `linger_timeout` in `<transport>`.',
  }),
  blocking_timeout: param.ignored('there is no polling loop to tune'),
  transport: transportSection(),
  security: param.section(securityParams, { optional: true, doc: 'Asks every sender for a handshake.' }),
};

export type ForwardConfig = ConfigOf<typeof params>;
