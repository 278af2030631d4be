import { isIP, type Socket } from 'node:net';
import tls from 'node:tls';
import { createClientContext } from '@flt/net';
import type { ForwardConfig, ServerConfig } from './params.js';

/** Starts TLS on a socket that is connected, or about to be. */
export type Encrypt = (socket: Socket, server: ServerConfig) => tls.TLSSocket;

export function createEncrypt(config: ForwardConfig): Encrypt {
  const secureContext = createClientContext(config, {
    ca: 'tls_cert_path',
    cert: 'tls_client_cert_path',
    key: 'tls_client_private_key_path',
    passphrase: 'tls_client_private_key_passphrase',
    keepsRoots: true,
  });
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
