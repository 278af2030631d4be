import type { Socket } from 'node:net';
import type { Host, TcpAddress, TcpPort } from '@flt/core';
import { peerAddress } from './peer.js';
import type { TlsTerminator } from './tls/terminator.js';
import type { TransportConfig } from './transport.js';

export interface AcceptorOptions extends TcpAddress {
  /** Without it, plain TCP is spoken. */
  readonly transport?: TransportConfig;
  /** Sends TCP keepalive probes, which find peers that have vanished. */
  readonly keepAlive?: boolean;
  /** Connections beyond it are refused. The default is 20,000. */
  readonly maxConnections?: number;
  /** Decides by the peer's address, before anything is read. */
  admits?(this: void, address: string): boolean;
}

const MAX_CONNECTIONS = 20_000;
const KEEPALIVE_IDLE_MS = 60_000;

/** Takes connections from a leased port, and passes on those that are admitted, paused and past their handshake. */
export class Acceptor {
  readonly port: TcpPort;
  readonly #sockets = new Set<Socket>();
  #tls: TlsTerminator | undefined;

  private constructor(
    private readonly host: Host,
    private readonly options: AcceptorOptions,
  ) {
    const { bind, port, backlog = 4096, transport } = options;
    // A TLS session cannot move to another listener.
    const protocol = transport?.protocol === 'tls' ? undefined : options.protocol;
    this.port = host.reserveTcp({ bind, port, backlog, protocol });
  }

  static async create(host: Host, options: AcceptorOptions): Promise<Acceptor> {
    const acceptor = new Acceptor(host, options);
    const { transport } = options;
    if (transport?.receive_buffer_size) host.log.warn('receive_buffer_size has no effect on TCP: the kernel tunes it');
    if (transport?.protocol === 'tls') {
      const { TlsTerminator } = await import('./tls/terminator.js');
      acceptor.#tls = new TlsTerminator(host, transport);
      await acceptor.#tls.check();
    }
    return acceptor;
  }

  async start(onSocket: (socket: Socket) => void): Promise<number> {
    await this.#tls?.start(onSocket);
    const bound = await this.port.listen((socket) => {
      if (!this.#admit(socket)) return;
      if (this.#tls) this.#tls.accept(socket);
      else onSocket(socket);
    });
    return bound.port;
  }

  handOver(socket: Socket): void {
    this.#sockets.delete(socket);
    this.port.handOver(socket);
  }

  /** Ends whatever is still open, unfinished handshakes included. */
  destroyAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #admit(socket: Socket): boolean {
    const { admits, keepAlive, maxConnections = MAX_CONNECTIONS } = this.options;
    // Reading the address also makes Node remember it, for a peer that is gone by the time it is needed.
    const peer = peerAddress(socket.remoteAddress);
    if (socket.destroyed) return false;
    if (this.#sockets.size >= maxConnections) {
      this.host.report('too_many_connections', `refused a connection: ${maxConnections} are open`, { peer });
      return this.#refuse(socket);
    }
    if (admits && !admits(peer)) {
      this.host.report('client_refused', 'refused a connection from an address that is not allowed', { peer });
      return this.#refuse(socket);
    }
    if (keepAlive) socket.setKeepAlive(true, KEEPALIVE_IDLE_MS);
    this.#sockets.add(socket);
    forgetWhenClosed(socket, this.#sockets);
    return true;
  }

  #refuse(socket: Socket): false {
    if (this.options.transport?.linger_timeout) socket.destroy();
    else socket.resetAndDestroy();
    return false;
  }
}

const owners = new WeakMap<Socket, Set<Socket>>();

/** One listener per socket, however many reloads it lives through, and none that keeps an old plugin alive. */
function forgetWhenClosed(socket: Socket, sockets: Set<Socket>): void {
  if (!owners.has(socket)) socket.once('close', forget);
  owners.set(socket, sockets);
}

function forget(this: Socket): void {
  owners.get(this)?.delete(this);
}
