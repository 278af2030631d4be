import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { messageOf } from '../errors.js';
import type { TcpAddress } from '../plugin/host.js';

export type Transport = 'tcp' | 'udp';
export type Listener = net.Server | dgram.Socket;
type Arrival = [connection: net.Socket] | [bytes: Buffer, sender: dgram.RemoteInfo];
type Handler = (...arrival: never[]) => void;

/** What a socket keeps for its next holder: connections, or datagrams. */
const MAX_WAITING = 100_000;

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is in use by another program or another <source>',
  EACCES: 'permission is denied (ports below 1024 need root or CAP_NET_BIND_SERVICE)',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the name in bind is not known',
};

export function socketName(transport: Transport, { bind, port }: TcpAddress): string {
  return `${transport} ${bind.includes(':') ? `[${bind}]` : bind}:${port}`;
}

/** One open socket. Between two holders it keeps what arrives. */
export class PooledSocket {
  #handler: Handler | undefined;
  #waiting: Arrival[] = [];

  constructor(
    readonly name: string,
    readonly listener: Listener,
    onError: (error: Error) => void,
  ) {
    listener.on('error', onError);
    if (listener instanceof dgram.Socket) listener.on('message', (bytes, sender) => this.deliver(bytes, sender));
    else {
      // Also for a server from another process, which comes without its options.
      Object.assign(listener, { pauseOnConnect: true, allowHalfOpen: true });
      listener.on('connection', (connection) => this.deliver(connection.on('error', () => {})));
    }
  }

  get isHeld(): boolean {
    return this.#handler !== undefined;
  }

  deliver(...arrival: Arrival): void {
    if (this.#handler) Reflect.apply(this.#handler, undefined, arrival);
    else if (this.#waiting.length < MAX_WAITING) this.#waiting.push(arrival);
    else discard(arrival);
  }

  hold(handler: Handler | undefined): void {
    this.#handler = handler;
    for (const arrival of this.#waiting.splice(0)) this.deliver(...arrival);
  }

  close(): void {
    this.listener.close();
    this.#waiting.splice(0).forEach(discard);
  }
}

function discard([first]: Arrival): void {
  if (first instanceof net.Socket) first.destroy();
}

/** The listening sockets of a process. They belong here, not to plugins, so that they can outlive a reload. */
export class SocketPool {
  /** During a reload: the sockets that the next configuration wants, with what it speaks on them. */
  wanted: ReadonlyMap<string, string | undefined> = new Map();
  readonly #sockets = new Set<PooledSocket>();

  constructor(private readonly onError: (error: Error) => void) {}

  /** For passing to another process. */
  get listeners(): [name: string, listener: Listener][] {
    return [...this.#sockets].map(({ name, listener }) => [name, listener]);
  }

  /** Takes in a socket that is already open. */
  adopt(name: string, listener: Listener): PooledSocket {
    const socket = new PooledSocket(name, listener, this.onError);
    this.#sockets.add(socket);
    return socket;
  }

  async acquire(transport: Transport, address: TcpAddress): Promise<PooledSocket> {
    const name = socketName(transport, address);
    const idle = [...this.#sockets].find((socket) => socket.name === name && !socket.isHeld && address.port !== 0);
    if (idle) return idle;
    const { bind, port, backlog } = address;
    const listener =
      transport === 'tcp'
        ? net.createServer().listen({ host: bind, port, backlog })
        : dgram.createSocket(net.isIPv6(bind) ? 'udp6' : 'udp4').bind({ address: bind, port });
    try {
      await once(listener, 'listening');
    } catch (error) {
      listener.close();
      const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
      throw new Error(`cannot listen on ${name}: ${cause}`, { cause: error });
    }
    return this.adopt(name, listener);
  }

  release(socket: PooledSocket): void {
    socket.hold(undefined);
    if (!this.wanted.has(socket.name)) this.#close(socket);
  }

  /** Ends a reload or a takeover: closes what no plugin has taken. */
  closeIdle(): void {
    this.wanted = new Map();
    this.closeUnwanted();
  }

  closeUnwanted(): void {
    for (const socket of this.#sockets) if (!socket.isHeld && !this.wanted.has(socket.name)) this.#close(socket);
  }

  #close(socket: PooledSocket): void {
    if (this.#sockets.delete(socket)) socket.close();
  }
}
