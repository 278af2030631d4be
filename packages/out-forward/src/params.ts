import { bufferSection } from '@flt/buffer';
import { param, type ConfigOf } from '@flt/core';
import { tlsClientParams } from '@flt/net';

export const loginParams = {
  shared_key: param.string({ optional: true, secret: true, doc: 'Its own key, in place of that in `<security>`.' }),
  username: param.string({ default: '', doc: 'The name to log in with.' }),
  password: param.string({ default: '', secret: true, doc: 'The password to log in with.' }),
};

export const serverParams = {
  host: param.string({ doc: "The server's name or address." }),
  port: param.integer({ default: 24224, min: 1, max: 65535, doc: "The server's port." }),
  name: param.string({ optional: true, doc: 'Its name in the log, and in its certificate if `host` is an address.' }),
  weight: param.integer({ default: 60, min: 0, doc: 'Its share of the chunks. With 0 it gets none.' }),
  standby: param.bool({ default: false, doc: 'It is used only while another server is down.' }),
  ...loginParams,
};

export type ServerConfig = ConfigOf<typeof serverParams>;

const NO_CERTSTORE = "Windows' certificate store is not read. Export the certificates as PEM files.";
const NO_POLLING = 'Replies are read as they arrive.';

export const params = {
  server: param.section(serverParams, { multi: true, doc: 'A server to send to.' }),
  service_discovery: param.rawSection({
    multi: true,
    defaults: { '@type': 'static' },
    doc: 'Finds servers, with `@type` `static`, `file` or `srv`.',
  }),
  security: param.section(
    {
      self_hostname: param.string({ doc: "This sender's name in the handshake. It must differ from the servers'." }),
      shared_key: param.string({ secret: true, doc: 'The key that the servers ask for.' }),
    },
    { optional: true, doc: 'Begins each connection with a handshake.' },
  ),
  require_ack_response: param.bool({ default: false, doc: 'Keeps a chunk until the server has acknowledged it.' }),
  ack_response_timeout: param.time({ default: 190, min: 1, doc: 'How long to wait for the acknowledgement.' }),
  compress: param.enum(['text', 'gzip', 'zstd'], { default: 'text', doc: 'How events are compressed on the way.' }),
  connect_timeout: param.time({ optional: true, min: 0, doc: 'For connecting. The default is `send_timeout`.' }),
  send_timeout: param.time({ default: 60, min: 0, doc: 'For how long a server may take no bytes.' }),
  keepalive: param.bool({ default: false, doc: 'Uses a connection for more than one chunk.' }),
  keepalive_timeout: param.time({ optional: true, min: 0, doc: 'The age at which such a connection is replaced.' }),
  heartbeat_type: param.enum(['transport', 'tcp', 'udp', 'none'], {
    default: 'transport',
    doc: 'How servers are checked: by connecting (`transport`, or its old name `tcp`), by a datagram, or not at all.',
  }),
  heartbeat_interval: param.time({ default: 1, min: 0.001, doc: 'The time between two checks.' }),
  phi_failure_detector: param.bool({ default: true, doc: 'Detaches a server that is silent for unusually long.' }),
  phi_threshold: param.integer({ default: 16, min: 0, doc: 'How unusual: each step is about 2.3 missed heartbeats.' }),
  hard_timeout: param.time({
    default: 60,
    min: 0,
    doc: 'Detaches a server that is silent for this long. It also limits the handshake.',
  }),
  recover_wait: param.time({ default: 10, min: 0, doc: 'How long a detached server must answer to be used again.' }),
  expire_dns_cache: param.time({
    optional: true,
    min: 0,
    doc: "How long a server's addresses are kept. The default is until they fail.",
  }),
  dns_round_robin: param.bool({ default: false, doc: "Picks one of a name's addresses at random at each look-up." }),
  ignore_network_errors_at_startup: param.bool({ default: false, doc: 'Starts even if a name cannot be resolved.' }),
  verify_connection_at_startup: param.bool({ default: false, doc: 'Starts only if every server can be reached.' }),
  transport: param.enum(['tcp', 'tls'], { default: 'tcp', doc: 'Whether connections are encrypted.' }),
  ...tlsClientParams,
  tls_cert_path: param.array({
    default: [],
    aliases: ['tls_ca_cert_path'],
    doc: "PEM files of certificates to trust beside Node's own.",
  }),
  tls_verify_hostname: param.bool({ default: true, doc: "Checks that the certificate is for the server's name." }),
  tls_allow_self_signed_cert: param.bool({
    default: false,
    doc: 'As in Fluentd, a self-signed certificate is trusted if and only if it is in `tls_cert_path`.',
  }),
  tls_insecure_mode: param.bool({ default: false, doc: 'Accepts any certificate.' }),
  tls_client_cert_path: param.string({ optional: true, doc: "This sender's certificate and its chain, as PEM." }),
  tls_client_private_key_path: param.string({ optional: true, doc: 'The key of that certificate.' }),
  tls_client_private_key_passphrase: param.string({ optional: true, secret: true, doc: 'The passphrase of the key.' }),
  tls_cert_thumbprint: param.refused(NO_CERTSTORE),
  tls_cert_logical_store_name: param.refused(NO_CERTSTORE),
  tls_cert_use_enterprise_store: param.ignored(NO_CERTSTORE),
  read_interval_msec: param.ignored(NO_POLLING),
  read_length: param.ignored(NO_POLLING),
  host: param.refused('Put it in a <server>.'),
  port: param.refused('Put it in a <server>.'),
  buffer: bufferSection({ chunk_keys: 'tag' }),
};

export type ForwardConfig = ConfigOf<typeof params>;
