import type { Socket } from 'node:net';
import { createSecureContext, createServer, type SecureContextOptions, type Server, type TLSSocket } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { ConfigError, messageOf, type Host } from '@flt/core';
import { peerAddress } from '../peer.js';
import type { TransportConfig } from '../transport.js';
import { Credentials } from './credentials.js';

const HANDSHAKE_SECONDS = 30;
const REREAD_SECONDS = 5;

type HandshakeError = NodeJS.ErrnoException & { reason?: string };

/** Turns accepted sockets into TLS sockets whose handshake has succeeded. */
export class TlsTerminator {
  readonly #credentials: Credentials;
  #server: Server | undefined;
  #current: SecureContextOptions | undefined;

  constructor(
    private readonly host: Host,
    private readonly config: TransportConfig,
  ) {
    this.#credentials = new Credentials(config);
  }

  async check(): Promise<void> {
    const options = await this.#credentials.read(false);
    try {
      createSecureContext(options);
    } catch (error) {
      throw new ConfigError(`<transport tls> cannot be used: ${messageOf(error)}`);
    }
  }

  async start(onSecure: (socket: TLSSocket) => void): Promise<void> {
    const { host, config } = this;
    if (!config.cert_path && !config.ca_cert_path) host.log.warn('insecure: clients cannot verify the certificate');
    this.#current = await this.#credentials.read(true);
    this.#server = createServer({
      ...this.#current,
      requestCert: config.client_cert_auth,
      handshakeTimeout: HANDSHAKE_SECONDS * 1000,
    });
    this.#server.on('tlsClientError', (error, socket) => this.#failed(socket, error));
    this.#server.on('secureConnection', (socket) => onSecure(socket.on('error', () => {}).pause()));
    host.every(REREAD_SECONDS, () => this.#reread());
  }

  accept(socket: Socket): void {
    this.#server!.emit('connection', socket);
  }

  #failed(socket: TLSSocket, error: HandshakeError): void {
    const reason = reasonOf(socket, error);
    // The TLS socket has closed and lost its address. The accepted one below it remembers it.
    const peer = peerAddress((socket as TLSSocket & { _parent?: Socket })._parent?.remoteAddress);
    if (reason) this.host.report('tls_handshake_failed', 'a TLS handshake failed', { peer, reason });
    socket.destroy();
  }

  async #reread(): Promise<void> {
    try {
      const options = await this.#credentials.read(true);
      if (isDeepStrictEqual(options, this.#current)) return;
      this.#server!.setSecureContext(options);
      this.#current = options;
      this.host.log.info('the TLS files have changed, and new connections use them');
    } catch (error) {
      this.host.report('tls_files_unusable', 'the TLS files cannot be used, so the earlier ones stay', { error });
    }
  }
}

/** Undefined for a peer that connected and left without a word, as health checks do. */
function reasonOf({ authorizationError }: TLSSocket, error: HandshakeError): string | undefined {
  // Node judges a certificate only after the handshake, when it is too late for an alert. It then just closes.
  if (authorizationError) return `the client's certificate is not trusted (${String(authorizationError)})`;
  if (error.code === 'ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE') return "the client's certificate is missing";
  return error.code === 'ECONNRESET' ? undefined : (error.reason ?? error.message);
}
