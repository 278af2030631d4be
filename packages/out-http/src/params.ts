import { ConfigError, param, type ConfigOf } from '@flt/core';
import { formatSection } from '@flt/formats';
import { tlsClientParams } from '@flt/net';

function parseStatuses(text: string): readonly number[] {
  const items = text.split(/[\s,"[\]]+/).filter(Boolean);
  const odd = items.find((item) => !/^[1-5]\d\d$/.test(item));
  if (odd !== undefined) throw new ConfigError(`${odd} is not an HTTP status`);
  return items.map(Number);
}

export const params = {
  endpoint: param.string({ doc: 'The URL. It may hold placeholders, whose values are URL-encoded.' }),
  allowed_hosts: param.array({ default: [], doc: 'The hosts that a placeholder in the host of `endpoint` may give.' }),
  http_method: param.enum(['post', 'put'], { default: 'post', doc: 'The method of each request.' }),
  content_type: param.string({ optional: true, doc: 'The default follows from the format.' }),
  json_array: param.bool({ default: false, doc: 'Sends one JSON array in place of JSON lines.' }),
  compress: param.enum(['text', 'gzip'], { default: 'text', doc: 'How the body is compressed.' }),
  headers: param.hash({ optional: true, secret: true, doc: 'More headers.' }),
  headers_from_placeholders: param.hash({ optional: true, secret: true, doc: 'More headers, with placeholders.' }),
  retryable_response_codes: param.custom('array', parseStatuses, {
    default: [503],
    doc: 'The statuses after which a chunk is sent again.',
  }),
  error_response_as_unrecoverable: param.bool({
    default: true,
    doc: 'After any other failing status, the chunk goes to the secondary or the backup folder. With false it is dropped.',
  }),
  proxy: param.string({
    optional: true,
    secret: true,
    doc: 'The URL of a proxy. The default is `HTTP_PROXY` or `http_proxy` from the environment.',
  }),
  open_timeout: param.time({ default: 60, min: 0, doc: 'For connecting. With 0 there is no limit.' }),
  read_timeout: param.time({ default: 300, min: 0, doc: 'For how long the server may neither read nor answer.' }),
  ssl_timeout: param.ignored('In Fluentd it is the lifetime of a TLS session. open_timeout limits the handshake.'),
  reuse_connections: param.bool({ default: false, doc: 'Uses a connection for more than one request.' }),
  tls_ca_cert_path: param.string({ optional: true, doc: "The certificates to trust in place of Node's own, as PEM." }),
  tls_client_cert_path: param.string({ optional: true, doc: "This client's certificate and its chain, as PEM." }),
  tls_private_key_path: param.string({ optional: true, doc: 'The key of that certificate.' }),
  tls_private_key_passphrase: param.string({ optional: true, secret: true, doc: 'The passphrase of the key.' }),
  tls_verify_mode: param.enum(['peer', 'none'], { default: 'peer', doc: 'With `none`, any certificate is accepted.' }),
  ...tlsClientParams,
  auth: param.section(
    {
      method: param.enum(['basic', 'aws_sigv4'], { default: 'basic', doc: 'How requests are authorised.' }),
      username: param.string({ default: '', doc: 'The name for `basic`.' }),
      password: param.string({ default: '', secret: true, doc: 'The password for `basic`.' }),
      aws_service: param.string({ optional: true, doc: 'The service to sign for, such as `osis`.' }),
      aws_region: param.string({ optional: true, doc: 'The region to sign for.' }),
      aws_role_arn: param.string({ optional: true, doc: 'A role to assume before signing.' }),
    },
    { optional: true, doc: 'Authorises each request.' },
  ),
  format: formatSection({ defaults: { '@type': 'json' } }),
};

export type HttpConfig = ConfigOf<typeof params>;
