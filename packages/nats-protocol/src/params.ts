import { ConfigError, param, type ConfigOf } from '@flt/core';

/** The name of a stream or a consumer. It becomes a part of subjects, and a folder on the server. */
export function parseName(text: string): string {
  if (/^[\w-]{1,200}$/.test(text)) return text;
  throw new ConfigError('it must be at most 200 letters, digits, _ and -');
}

/** The parameters that both NATS plugins have. */
export const natsParams = {
  servers: param.array({
    default: ['nats://127.0.0.1:4222'],
    doc: "The cluster's servers, as `host`, `host:port`, `nats://host:port` or `tls://host:port`.",
  }),
  stream: param.custom('string', parseName, { doc: 'The JetStream stream. It is created if it is missing.' }),
  timeout: param.time({ default: 5, min: 0.1, max: 3600, doc: 'How long a connection or an answer may take.' }),

  replicas: param.integer({ default: 1, min: 1, max: 5, doc: 'For a new stream: how many servers keep each message.' }),
  stream_subjects: param.array({
    optional: true,
    doc: 'For a new stream: its subjects. The default covers `subject`.',
  }),
  retention: param.enum(['limits', 'workqueue'], {
    default: 'limits',
    doc: 'For a new stream: `limits` keeps messages for any number of consumers, `workqueue` until one acknowledges.',
  }),
  max_age: param.time({
    default: 7 * 86_400,
    min: 0,
    doc: 'For a new stream: older messages are deleted, read or not. 0 is no limit.',
  }),
  max_bytes: param.size({
    optional: true,
    min: 1,
    doc: 'For a new stream: beyond this `limits` deletes the oldest messages, and `workqueue` refuses new ones.',
  }),
  duplicate_window: param.time({
    default: 600,
    min: 1,
    doc: 'For a new stream: how long a message that is published again is known as a repeat.',
  }),

  user: param.string({ optional: true, doc: 'The user to log in as, with `password`.' }),
  password: param.string({ optional: true, secret: true, doc: "The user's password." }),
  token: param.string({ optional: true, secret: true, doc: 'A token to log in with.' }),
  nkey_seed: param.string({ optional: true, secret: true, doc: "A user's NKey seed to log in with." }),
  credentials_path: param.string({ optional: true, doc: 'A `.creds` file, with a JWT and a seed, to log in with.' }),

  tls: param.bool({ default: false, doc: 'Insists on TLS. So do a `tls://` server and each of the paths below.' }),
  tls_ca_cert_path: param.string({ optional: true, doc: "The authorities to trust, in place of Node's own." }),
  tls_client_cert_path: param.string({ optional: true, doc: 'A certificate to show to the server.' }),
  tls_private_key_path: param.string({ optional: true, doc: "That certificate's key." }),
  tls_private_key_passphrase: param.string({ optional: true, secret: true, doc: "That key's passphrase." }),
  tls_verify_mode: param.enum(['peer', 'none'], { default: 'peer', doc: "`none` accepts any server's certificate." }),
};

export type NatsConfig = ConfigOf<typeof natsParams>;
