import type { Socket } from 'node:net';
import type { Host } from '@flt/core';
import { Acceptor, type AcceptorOptions } from './acceptor.js';
import { ServedConnection, type Connection, type ConnectionHandler, type ConnectionOwner } from './connection.js';
import { ReverseDns } from './reverse-dns.js';
import { atMost, untilQuiet } from './waiting.js';

export interface TcpListenerOptions extends AcceptorOptions {
  /** Looks up each peer's name before its first read. */
  readonly resolveHostnames?: boolean;
}

type Accept = (connection: Connection) => ConnectionHandler;

const QUIET_MS = 25;
const DRAIN_MS = 1000;
/** What a stop reads beyond the outputs' room, over all connections. */
const DRAIN_BYTES = 64 * 1024 * 1024;
const FINISH_MS = 5000;

/** Serves TCP or TLS connections on a leased port. */
export class TcpListener {
  readonly #connections = new Set<ServedConnection>();
  readonly #owner: ConnectionOwner;
  readonly #names: ReverseDns | undefined;
  #accept: Accept | undefined;
  #bytesRead = 0;
  #stopping: Promise<void> | undefined;

  private constructor(
    host: Host,
    private readonly acceptor: Acceptor,
    options: TcpListenerOptions,
  ) {
    this.#names = options.resolveHostnames ? new ReverseDns() : undefined;
    this.#owner = {
      host,
      lingerMs: (options.transport?.linger_timeout || 1) * 1000,
      countRead: (bytes) => (this.#bytesRead += bytes),
      forget: (connection) => this.#connections.delete(connection),
    };
  }

  /** Call it in `configure`. It claims the port and checks the TLS files, and opens nothing. */
  static async create(host: Host, options: TcpListenerOptions): Promise<TcpListener> {
    return new TcpListener(host, await Acceptor.create(host, options), options);
  }

  /** Resolves with the port's number once it listens. */
  start(accept: Accept): Promise<number> {
    this.#accept = accept;
    return this.acceptor.start((socket) => this.#open(socket));
  }

  /** Hands connections to a successor where it can. The others are read until quiet, ended and closed. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  #open(socket: Socket): void {
    const connection = new ServedConnection(socket, this.#owner);
    this.#connections.add(connection);
    const serve = (name: string): void => {
      connection.hostname = name;
      connection.serve(this.#accept!);
    };
    const name = this.#names?.nameOf(connection.address) ?? connection.address;
    if (typeof name === 'string') serve(name);
    else void name.then(serve);
  }

  async #stop(): Promise<void> {
    const { acceptor } = this;
    const { hasSuccessor } = acceptor.port;
    // Senders in the kernel's queue believe that they are connected, and may have written.
    if (this.#accept && !hasSuccessor) await untilQuiet(() => this.#connections.size, 1, QUIET_MS * 4);
    acceptor.port.close();
    if (hasSuccessor) await Promise.all([...this.#connections].map((connection) => this.#handOver(connection)));
    if (this.#connections.size) await this.#drain();
    this.#names?.close();
    await atMost(FINISH_MS, Promise.all([...this.#connections].map((connection) => connection.stop())));
    acceptor.destroyAll();
  }

  async #handOver(connection: ServedConnection): Promise<void> {
    const socket = await connection.release();
    if (socket) this.acceptor.handOver(socket);
  }

  async #drain(): Promise<void> {
    for (const connection of this.#connections) {
      connection.serve(this.#accept!);
      connection.drain();
    }
    const limit = this.#bytesRead + DRAIN_BYTES;
    await untilQuiet(() => Math.min(this.#bytesRead, limit), QUIET_MS, DRAIN_MS);
  }
}
