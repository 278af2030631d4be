import type { Socket as UdpSocket } from 'node:dgram';
import { ConfigError, Input, type Receipt, type UdpPort } from '@flt/core';
import { createFrameReader, type Frame } from '@flt/forward-protocol';
import { SIMULATED_PEER, TcpListener, type Connection, type ConnectionHandler } from '@flt/net';
import { Backlog } from './backlog.js';
import { Emitter } from './emitter.js';
import { Gate } from './gate.js';
import { params } from './params.js';
import { Security } from './security.js';
import { Session, type Source } from './session.js';

const HEARTBEAT = Buffer.of(0);

export default class ForwardInput extends Input.withParams(params) {
  #listener: TcpListener | undefined;
  #heartbeats: UdpPort | undefined;
  #security: Security | undefined;
  readonly #awaitingRoom = new Set<() => void>();
  readonly #source: Source = {
    host: this.host,
    config: this.config,
    backlog: new Backlog(),
    roomFor: (receipt) => this.#roomFor(receipt),
  };

  override async configure(): Promise<void> {
    const { bind, port, backlog, transport, security, resolve_hostname, ...config } = this.config;
    if (config.source_hostname_key !== undefined && resolve_hostname === false) {
      throw new ConfigError('source_hostname_key needs resolve_hostname true', { param: 'resolve_hostname' });
    }
    if (config.send_keepalive_packet && config.deny_keepalive) {
      throw new ConfigError('send_keepalive_packet and deny_keepalive cannot both be true', {
        param: 'deny_keepalive',
      });
    }
    this.#security = security && new Security(security);
    this.#listener = await TcpListener.create(this.host, {
      bind,
      port,
      backlog,
      transport: { ...transport, linger_timeout: config.linger_timeout ?? transport.linger_timeout },
      protocol: security ? undefined : 'forward',
      keepAlive: config.send_keepalive_packet,
      resolveHostnames: resolve_hostname ?? config.source_hostname_key !== undefined,
    });
    this.#heartbeats = this.host.reserveUdp({ bind, port });
  }

  override async start(): Promise<void> {
    await this.#security?.resolveHosts();
    await this.#listener?.start((connection) => this.#accept(connection));
    let socket: UdpSocket | undefined = undefined;
    socket = await this.#heartbeats?.listen((_, { address, port }) => {
      // Two sources on the same port would answer each other's answers for ever.
      if (port !== 0 && port !== this.config.port) socket?.send(HEARTBEAT, port, address, () => {});
    });
  }

  override async shutdown(): Promise<void> {
    for (const wake of this.#awaitingRoom) wake();
    this.#heartbeats?.close();
    await this.#listener?.stop();
    await this.#source.backlog.finished();
  }

  /** Each line is a frame in JSON, such as `["app.web", 1709632800, {"status": 200}]`. */
  override simulate(lines: readonly string[]): void {
    const emitter = new Emitter(this.host, this.config, SIMULATED_PEER);
    const frame = (frame: Frame): void => {
      emitter.begin(frame);
      if ('read' in frame.entries) frame.entries.read(emitter);
    };
    const refused = (error: Error): void => this.host.report('frame_refused', `refused a frame: ${error.message}`);
    const reader = createFrameReader('['.charCodeAt(0), { frame, refused }, this.config.chunk_size_limit);
    for (const line of lines) reader.write(Buffer.from(`${line}\n`));
  }

  override describe(): string | undefined {
    const { transport, security } = this.config;
    const needs = [transport.protocol === 'tls' && 'TLS', security && 'a shared key'].filter(Boolean);
    return needs.length > 0 ? `asks for ${needs.join(' and ')}` : undefined;
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }

  #accept(connection: Connection): ConnectionHandler {
    const room = this.#source.backlog.room();
    if (room) connection.pauseUntil(room);
    const session = new Session(this.#source, connection);
    if (!this.#security) return session;
    return new Gate(this.host, connection, this.#security, session).greet(!this.config.deny_keepalive);
  }

  #roomFor(receipt: Receipt): Promise<void> {
    if (this.host.signal.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#awaitingRoom.delete(wake);
        resolve();
      };
      this.#awaitingRoom.add(wake);
      void receipt.ready().then(wake);
    });
  }
}
