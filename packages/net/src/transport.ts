import { ConfigError, param, type ConfigOf, type SectionParam } from '@flt/core';

export type Protocol = 'tcp' | 'udp' | 'tls';
export type TlsVersion = 'TLSv1.1' | 'TLSv1.2' | 'TLSv1.3';

function parseVersion(text: string): TlsVersion {
  const minor = /^TLSv?1[_.]([123])$/.exec(text)?.[1];
  if (!minor) throw new ConfigError('it must be TLS1_1, TLS1_2 or TLS1_3');
  return `TLSv1.${minor}` as TlsVersion;
}

const VERSIONS = 'TLS1_1 | TLS1_2 | TLS1_3';

const TRANSPORT_PARAMS = {
  receive_buffer_size: param.size({
    optional: true,
    min: 1,
    doc: 'UDP: the receive buffer to ask the kernel for. Without it, 16 MiB is asked for.',
  }),
  linger_timeout: param.integer({
    default: 0,
    min: 0,
    doc: 'Seconds that a closing connection may take to send its last replies. With 0 it gets one second, and a refused connection is reset.',
  }),
  version: param.custom(VERSIONS, parseVersion, {
    optional: true,
    doc: 'The only TLS version to accept. Without it, 1.2 and 1.3 are accepted.',
  }),
  min_version: param.custom(VERSIONS, parseVersion, { optional: true, doc: 'The oldest TLS version to accept.' }),
  max_version: param.custom(VERSIONS, parseVersion, { optional: true, doc: 'The newest TLS version to accept.' }),
  ciphers: param.string({ optional: true, doc: "An OpenSSL cipher list. Without it, Node's list is used." }),
  insecure: param.bool({ default: false, doc: 'Makes a self-signed certificate when no other is given.' }),
  ensure_fips: param.bool({ default: false, doc: 'Refuses to start unless OpenSSL is in FIPS mode.' }),
  cert_path: param.string({ optional: true, doc: "The server's certificate, followed by its chain, as PEM." }),
  private_key_path: param.string({ optional: true, doc: 'The key of `cert_path`, as PEM.' }),
  private_key_passphrase: param.string({ optional: true, secret: true, doc: 'The passphrase of that key.' }),
  client_cert_auth: param.bool({ default: false, doc: 'Admits only clients that show a trusted certificate.' }),
  ca_path: param.string({ optional: true, doc: "The authorities that clients' certificates must come from, as PEM." }),
  cert_verifier: param.refused('It is Ruby code. Use client_cert_auth with a ca_path that signs only your clients.'),
  ca_cert_path: param.string({ optional: true, doc: 'An authority with which a server certificate is made at start.' }),
  ca_private_key_path: param.string({ optional: true, doc: 'The key of `ca_cert_path`: RSA or elliptic curve.' }),
  ca_private_key_passphrase: param.string({ optional: true, secret: true, doc: 'The passphrase of that key.' }),
  generate_private_key_length: param.integer({
    default: 2048,
    min: 1024,
    max: 16_384,
    doc: "The bits of a generated certificate's RSA key.",
  }),
  generate_cert_country: param.string({ default: 'US', doc: "A generated certificate's country." }),
  generate_cert_state: param.string({ default: 'CA', doc: 'Its state.' }),
  generate_cert_locality: param.string({ default: 'Mountain View', doc: 'Its locality.' }),
  generate_cert_common_name: param.string({ optional: true, doc: "Its name. Without it, this machine's name." }),
  generate_cert_expiration: param.time({ default: 10 * 365 * 86_400, min: 1, doc: 'For how long it is valid.' }),
  generate_cert_digest: param.enum(['sha1', 'sha256', 'sha384', 'sha512'], {
    default: 'sha256',
    doc: 'The digest of its signature.',
  }),
};

export type TransportConfig = ConfigOf<typeof TRANSPORT_PARAMS> & { readonly protocol: Protocol | undefined };

/** Declares `<transport>`. Where the section or its argument is absent, `protocol` is undefined. */
export function transportSection(protocols: readonly Protocol[] = ['tcp', 'tls']): SectionParam<TransportConfig> {
  const protocol = param.enum(protocols, { optional: true, doc: "The section's argument." });
  return param.section(
    { protocol, ...TRANSPORT_PARAMS },
    {
      arg: 'protocol',
      flat: false,
      reference: '@flt/net',
      doc: `The protocol (${protocols.join(', ')}) and its settings.`,
    },
  );
}
