import type { Socket } from 'node:net';
import { createSecureContext, createServer, type SecureContextOptions, type Server, type TLSSocket } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { ConfigError, messageOf, type Host } from '@flt/core';
import { peerAddress } from '../peer.js';
import type { TransportConfig } from '../transport.js';
import { Credentials } from './credentials.js';

const HANDSHAKE_SECONDS = 30;
const REREAD_SECONDS = 5;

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
      // Untrusted clients are refused below, where the reason is known.
      rejectUnauthorized: false,
      handshakeTimeout: HANDSHAKE_SECONDS * 1000,
    });
    this.#server.on('tlsClientError', (error: NodeJS.ErrnoException & { reason?: string }, socket) => {
      // Health checks connect and leave without a word.
      if (error.code === 'ECONNRESET') socket.destroy();
      else this.#refuse(socket, error.reason ?? error.message);
    });
    this.#server.on('secureConnection', (socket) => {
      socket.on('error', () => {});
      if (!config.client_cert_auth || socket.authorized) return onSecure(socket.pause());
      const hasCertificate = socket.getPeerX509Certificate() !== undefined;
      const cause = hasCertificate ? `is not trusted (${String(socket.authorizationError)})` : 'is missing';
      this.#refuse(socket, `the client's certificate ${cause}`);
    });
    host.every(REREAD_SECONDS, () => this.#reread());
  }

  accept(socket: Socket): void {
    this.#server!.emit('connection', socket);
  }

  #refuse(socket: TLSSocket, reason: string): void {
    const peer = peerAddress(socket.remoteAddress);
    this.host.report('tls_handshake_failed', 'a TLS handshake failed', { peer, reason });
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
