import { messageOf, type Host } from '@flt/core';
import { jetstreamManager, type JetStreamClient, type JetStreamManager, type StreamConfig } from '@nats-io/jetstream';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { connectionOptions, parseServers, type Server } from './connection-options.js';
import type { NatsConfig } from './params.js';
import { ensureStream, type StreamSettings } from './stream.js';

/** One connection, on which the stream is known to exist. */
export interface Session {
  readonly connection: NatsConnection;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  readonly stream: StreamConfig;
}

/** A plugin's way to its stream. It connects when asked to, to whichever server answers. */
export class Link {
  readonly #servers: Server[];
  /** Collectors begin at different servers, which spreads them over the cluster. */
  #next: number;
  #connection: NatsConnection | undefined;
  #session: Promise<Session> | undefined;
  #isClosed = false;

  /** Checks the configuration, and opens nothing. */
  constructor(
    private readonly host: Host,
    private readonly config: NatsConfig,
    private readonly settings: StreamSettings,
  ) {
    this.#servers = parseServers(config.servers);
    for (const server of this.#servers) connectionOptions(config, server);
    this.#next = Math.floor(Math.random() * this.#servers.length);
  }

  describe(): string {
    return `the stream ${this.config.stream} at ${this.#servers.map(({ address }) => address).join(', ')}`;
  }

  /** Rejects, with the reason for each server, if there is no session to be had just now. */
  session(): Promise<Session> {
    return (this.#session ??= this.#open().catch((error: unknown) => {
      this.#session = undefined;
      throw error;
    }));
  }

  /** After a failure: the next session is with the next server, and looks for the stream again. */
  async discard({ connection }: Session): Promise<void> {
    if (this.#connection === connection) this.#connection = this.#session = undefined;
    await connection.close();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#connection?.close();
  }

  async #open(): Promise<Session> {
    const { connection, address } = await this.#connect();
    this.#connection = connection;
    try {
      const manager = await jetstreamManager(connection, { checkAPI: false, timeout: this.config.timeout * 1000 });
      const { config: stream } = await ensureStream(manager, this.settings);
      const session = { connection, manager, client: manager.jetstream(), stream };
      void connection.closed().then(() => this.discard(session));
      this.host.log.info(`connected to the stream ${stream.name} at ${address}`);
      if (stream.num_replicas < this.config.replicas) {
        this.host.log.warn(`the stream ${stream.name} exists with replicas ${stream.num_replicas}, and is left so`);
      }
      return session;
    } catch (error) {
      await connection.close();
      throw new Error(`the stream ${this.config.stream} at ${address}: ${messageOf(error)}`, { cause: error });
    }
  }

  async #connect(): Promise<{ connection: NatsConnection; address: string }> {
    const failures: string[] = [];
    while (failures.length < this.#servers.length && !this.#isClosed) {
      const server = this.#servers[this.#next++ % this.#servers.length] as Server;
      try {
        const connection = await connect({ ...connectionOptions(this.config, server), name: `flt ${this.host.id}` });
        if (!this.#isClosed) return { connection, address: server.address };
        await connection.close();
      } catch (error) {
        failures.push(`${server.address}: ${messageOf(error)}`);
      }
    }
    throw new Error(
      this.#isClosed ? 'the plugin has stopped' : `no NATS server could be used (${failures.join('; ')})`,
    );
  }
}
