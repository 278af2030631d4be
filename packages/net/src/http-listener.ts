import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Host } from '@flt/core';
import { Acceptor, type AcceptorOptions } from './acceptor.js';
import { atMost } from './waiting.js';

export interface HttpListenerOptions extends Omit<AcceptorOptions, 'protocol'> {
  /** For how long an idle connection stays open. The default is 10, and 0 is for ever. */
  readonly keepAliveSeconds?: number;
}

/** What it throws is logged, and answered with status 500. */
export type RequestHandler = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;

const KEEPALIVE_SECONDS = 10;
const FINISH_MS = 5000;

/** Serves HTTP or HTTPS on a leased port. */
export class HttpListener {
  /** The last response that each connection is owed. Those pipelined before it go out first. */
  readonly #owed = new Map<Socket, ServerResponse>();
  #server: Server | undefined;
  #onIdle: (() => void) | undefined;
  #stopping: Promise<void> | undefined;

  private constructor(
    private readonly host: Host,
    private readonly acceptor: Acceptor,
    private readonly options: HttpListenerOptions,
  ) {}

  /** Call it in `configure`. It claims the port and checks the TLS files, and opens nothing. */
  static async create(host: Host, options: HttpListenerOptions): Promise<HttpListener> {
    return new HttpListener(host, await Acceptor.create(host, options), options);
  }

  /** Resolves with the port's number once it listens. */
  async start(handler: RequestHandler): Promise<number> {
    const { createServer } = await import('node:http');
    const keepAliveTimeout = (this.options.keepAliveSeconds ?? KEEPALIVE_SECONDS) * 1000;
    const server = createServer({ keepAliveTimeout, requireHostHeader: false }, (request, response) => {
      void this.#serve(handler, request, response);
    });
    this.#server = server;
    // Otherwise Node drops the answer to a client that has closed its sending side, as netcat does.
    Object.assign(server, { httpAllowHalfOpen: true });
    // This server never listens itself, and it is on this event that Node starts to enforce its timeouts.
    server.emit('listening');
    return this.acceptor.start((socket) => {
      // A response that waits behind another never hears that its connection has closed.
      socket.once('close', () => this.#forget(socket));
      server.emit('connection', socket.setNoDelay());
      socket.resume();
    });
  }

  /** Lets the requests under way finish, for at most five seconds, and closes all connections. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  async #serve(handler: RequestHandler, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { socket } = request;
    this.#owed.set(socket, response);
    response.once('close', () => {
      if (this.#owed.get(socket) === response) this.#forget(socket);
    });
    if (this.#stopping) response.shouldKeepAlive = false;
    try {
      await handler(request, response);
    } catch (error) {
      if (socket.destroyed) return;
      this.host.report('request_failed', 'a request failed', { error });
      if (response.headersSent) response.destroy();
      else response.writeHead(500, { 'content-type': 'text/plain' }).end('500 Internal Server Error\n');
    }
  }

  #forget(socket: Socket): void {
    this.#owed.delete(socket);
    if (!this.#owed.size) this.#onIdle?.();
  }

  async #stop(): Promise<void> {
    this.acceptor.port.close();
    for (const response of this.#owed.values()) response.shouldKeepAlive = false;
    if (this.#owed.size) await atMost(FINISH_MS, new Promise<void>((resolve) => (this.#onIdle = resolve)));
    this.#server?.close();
    this.acceptor.destroyAll();
  }
}
