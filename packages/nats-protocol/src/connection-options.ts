import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { ConfigError, messageOf } from '@flt/core';
import { createClientContext } from '@flt/net';
import { credsAuthenticator, nkeyAuthenticator, type ConnectionOptions } from '@nats-io/transport-node';
import type { NatsConfig } from './params.js';

const SERVER = /^(?:(nats|tls):\/\/)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?\/?$/i;
const DEFAULT_PORT = 4222;
/** A server that misses two pings is given up. */
const PING_MILLISECONDS = 10_000;

export interface Server {
  /** As `host:port`. */
  readonly address: string;
  readonly host: string;
  readonly wantsTls: boolean;
}

export function parseServers(servers: readonly string[]): Server[] {
  const param = 'servers';
  if (servers.length === 0) throw new ConfigError('servers names no server', { param });
  return servers.map((text) => {
    if (text.includes('@')) {
      throw new ConfigError('a server has credentials in it', { param, hint: 'Use user and password, or token.' });
    }
    const [, scheme, host, port = DEFAULT_PORT] = SERVER.exec(text) ?? [];
    if (host === undefined || Number(port) < 1 || Number(port) > 65_535) {
      throw new ConfigError(`${text} is not a server`, { param, hint: 'Write it like nats://host:4222.' });
    }
    return { address: `${host}:${port}`, host: host.replace(/[[\]]/g, ''), wantsTls: scheme?.toLowerCase() === 'tls' };
  });
}

/** Reads the files anew, so that renewed ones count from the next connection on. Throws a `ConfigError`. */
export function connectionOptions(config: NatsConfig, server: Server): ConnectionOptions {
  return {
    servers: server.address,
    // The link tries the servers itself: the client, given several, cannot check a certificate against an IP address.
    reconnect: false,
    ignoreClusterUpdates: true,
    resolve: false,
    noAsyncTraces: true,
    timeout: config.timeout * 1000,
    pingInterval: PING_MILLISECONDS,
    tls: tlsOptions(config, server) as ConnectionOptions['tls'],
    ...credentials(config),
  };
}

function checked<T>(param: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new ConfigError(`${param} cannot be used: ${messageOf(error)}`, { param });
  }
}

function credentials(config: NatsConfig): ConnectionOptions {
  const { user, password, token, nkey_seed: seed, credentials_path: path } = config;
  const ways = (['user', 'token', 'nkey_seed', 'credentials_path'] as const).filter((way) => config[way] !== undefined);
  if (ways.length > 1) throw new ConfigError(`${ways.join(' and ')} cannot be used together`, { param: ways[1] });
  if (password !== undefined && user === undefined) {
    throw new ConfigError('password needs a user', { param: 'password' });
  }
  const file = path === undefined ? undefined : checked('credentials_path', () => readFileSync(path));
  if (!file && seed === undefined) return { user, pass: password, token };
  const authenticator = file
    ? credsAuthenticator(Buffer.from(`${file.toString().replaceAll('\r\n', '\n')}\n`))
    : nkeyAuthenticator(Buffer.from(seed ?? ''));
  checked(file ? 'credentials_path' : 'nkey_seed', () => authenticator('a nonce'));
  return { authenticator };
}

function tlsOptions(config: NatsConfig, { host, wantsTls }: Server): TlsOptions | undefined {
  const hasFiles =
    (config.tls_ca_cert_path ?? config.tls_client_cert_path ?? config.tls_private_key_path) !== undefined;
  const rejectUnauthorized = config.tls_verify_mode === 'peer';
  if (!config.tls && !wantsTls && !hasFiles && rejectUnauthorized) return undefined;
  const secureContext = createClientContext(config, {
    ca: 'tls_ca_cert_path',
    cert: 'tls_client_cert_path',
    key: 'tls_private_key_path',
    passphrase: 'tls_private_key_passphrase',
  });
  return { secureContext, rejectUnauthorized, host, servername: isIP(host) ? '' : host };
}
