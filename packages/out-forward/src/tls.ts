import { readFileSync } from 'node:fs';
import { isIP, type Socket } from 'node:net';
import tls from 'node:tls';
import { ConfigError, messageOf } from '@flt/core';
import type { ForwardConfig, ServerConfig } from './params.js';

/** Starts TLS on a socket that is connected, or about to be. */
export type Encrypt = (socket: Socket, server: ServerConfig) => tls.TLSSocket;

function read(path: string, param: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new ConfigError(`${param} cannot be read: ${messageOf(error)}`, { param });
  }
}

function readTrusted(path: string): string {
  const text = read(path, 'tls_cert_path');
  if (text.includes('CERTIFICATE-----')) return text;
  throw new ConfigError(`${path} holds no PEM certificate`, { param: 'tls_cert_path' });
}

function createContext(config: ForwardConfig): tls.SecureContext {
  const { tls_client_cert_path: certPath, tls_client_private_key_path: keyPath } = config;
  if ((certPath === undefined) !== (keyPath === undefined)) {
    throw new ConfigError('tls_client_cert_path and tls_client_private_key_path must be given together');
  }
  const version = config.tls_version && (`TLSv1.${config.tls_version.slice(-1)}` as tls.SecureVersion);
  const trusted = config.tls_cert_path.map(readTrusted);
  const options = {
    ca: trusted.length > 0 ? [...trusted, ...tls.rootCertificates] : undefined,
    cert: certPath && read(certPath, 'tls_client_cert_path'),
    key: keyPath && read(keyPath, 'tls_client_private_key_path'),
    passphrase: config.tls_client_private_key_passphrase,
    ciphers: config.tls_ciphers,
    minVersion: version,
    maxVersion: version,
  };
  try {
    return tls.createSecureContext(options);
  } catch (error) {
    const hint = 'Check the certificate, the key, its passphrase and tls_ciphers.';
    throw new ConfigError(`TLS cannot be set up: ${messageOf(error)}`, { hint });
  }
}

export function createEncrypt(config: ForwardConfig): Encrypt {
  const secureContext = createContext(config);
  return (socket, { host, name }) => {
    const expected = isIP(host) ? (name ?? host) : host;
    return tls.connect({
      socket,
      secureContext,
      servername: isIP(expected) ? undefined : expected,
      rejectUnauthorized: !config.tls_insecure_mode,
      checkServerIdentity: (_, certificate) =>
        config.tls_verify_hostname ? tls.checkServerIdentity(expected, certificate) : undefined,
    });
  };
}
