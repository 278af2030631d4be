import type dgram from 'node:dgram';
import type net from 'node:net';
import type { Logger, TcpAddress, TcpPort, UdpPort } from '../plugin/host.js';
import { socketName, type PooledSocket, type SocketPool, type Transport } from './socket-pool.js';

/** One plugin's hold on one socket of the pool. */
export class PortLease {
  readonly name: string;
  /** Where it listens, once it does. This differs from the address asked for where that has port 0. */
  bound: net.AddressInfo | undefined;
  #socket: PooledSocket | undefined;
  #held = false;

  constructor(
    private readonly pool: SocketPool,
    private readonly log: Logger,
    readonly transport: Transport,
    readonly address: TcpAddress,
  ) {
    this.name = socketName(transport, address);
  }

  asTcp(): TcpPort {
    const { pool, name, address } = this;
    return {
      listen: async (onConnection) => (await this.#listen(onConnection)).address() as net.AddressInfo,
      close: () => this.close(),
      get hasSuccessor() {
        return address.protocol !== undefined && pool.wanted.get(name) === address.protocol;
      },
      handOver: (connection) => {
        this.close();
        this.#socket?.deliver(connection);
      },
    };
  }

  asUdp(): UdpPort {
    return { listen: (onMessage) => this.#listen(onMessage) as Promise<dgram.Socket>, close: () => this.close() };
  }

  close(): void {
    if (this.#held) this.pool.release(this.#socket!);
    this.#held = false;
  }

  async #listen(handler: (...arrival: never[]) => void): Promise<net.Server | dgram.Socket> {
    this.#socket = await this.pool.acquire(this.transport, this.address);
    this.#held = true;
    this.bound = this.#socket.listener.address() as net.AddressInfo;
    this.log.info(`listening on ${socketName(this.transport, { ...this.address, port: this.bound.port })}`);
    this.#socket.hold(handler);
    return this.#socket.listener;
  }
}
