import { param, type ConfigOf } from '@flt/core';
import { parseSection } from '@flt/formats';
import { transportSection } from '@flt/net';

const MIB = 1024 * 1024;
/** A body becomes one string, and V8 has none longer than 512 MiB. */
const MAX_BODY_BYTES = 500 * MIB;

export const params = {
  port: param.integer({ default: 9880, min: 0, max: 65535, doc: 'The port to listen on.' }),
  bind: param.string({ default: '0.0.0.0', doc: 'The address to listen on.' }),
  add_tag_prefix: param.string({ optional: true, doc: 'Goes in front of the tag, with a dot.' }),
  body_size_limit: param.size({ default: 32 * MIB, min: 1, doc: 'A larger body is answered with 413.' }),
  decompression_size_limit: param.size({
    optional: true,
    min: 1,
    doc: 'A compressed body that unpacks to more is answered with 413. The default is `body_size_limit`.',
  }),
  keepalive_timeout: param.time({ default: 10, min: 0, doc: 'For how long an idle connection stays open.' }),
  backlog: param.integer({ optional: true, min: 1, doc: 'How many connections may wait to be accepted.' }),
  add_http_headers: param.bool({ default: false, doc: 'Adds each header as a field such as `HTTP_USER_AGENT`.' }),
  add_query_params: param.bool({ default: false, doc: 'Adds each query parameter as a field such as `QUERY_ID`.' }),
  add_remote_addr: param.bool({
    default: false,
    doc: "Adds `REMOTE_ADDR`: the first address in `X-Forwarded-For`, or else the client's.",
  }),
  cors_allow_origins: param.array({
    optional: true,
    doc: 'The origins whose pages may post. Each may hold one `*`. Others are answered with 403.',
  }),
  cors_allow_credentials: param.bool({ default: false, doc: 'Lets those pages send cookies and the like.' }),
  respond_with_empty_img: param.bool({ default: false, doc: 'Answers with a GIF of one pixel.' }),
  use_204_response: param.bool({ default: false, doc: 'Answers with 204 in place of 200.' }),
  dump_error_log: param.bool({ default: true, doc: 'Counts and logs the requests that are refused.' }),
  blocking_timeout: param.ignored('there is no polling loop to tune'),
  parse: parseSection({
    defaults: { '@type': 'in_http' },
    doc: 'Parses the whole body, whatever its content type. Without a `@type`, it says how the time field is read.',
  }),
  transport: transportSection(),
};

export type HttpConfig = ConfigOf<typeof params>;

export function bodyLimits(config: HttpConfig): { sent: number; unpacked: number } {
  const { body_size_limit: sent, decompression_size_limit: unpacked = sent } = config;
  return { sent: Math.min(sent, MAX_BODY_BYTES), unpacked: Math.min(unpacked, MAX_BODY_BYTES) };
}
