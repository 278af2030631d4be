import { BufferedOutput } from '@flt/buffer';
import { ConfigError, PermanentError, messageOf, type Chunk, type EventRecord, type EventTime } from '@flt/core';
import { canCompress, encodeEntry, type Compression, type PackedFrame } from '@flt/forward-protocol';
import { Balancer } from './balancer.js';
import { StaticDiscovery, type Discovery } from './discovery/discovery.js';
import { FileDiscovery } from './discovery/file.js';
import { SrvDiscovery } from './discovery/srv.js';
import { bodiesOf, entriesOfPrimary, freshBodies } from './frames.js';
import { params, type ServerConfig } from './params.js';
import { Server } from './server.js';
import type { Encrypt } from './tls.js';

const DISCOVERIES = { static: StaticDiscovery, file: FileDiscovery, srv: SrvDiscovery };

export default class ForwardOutput extends BufferedOutput.withParams(params) {
  readonly #balancer = new Balancer<Server>();
  readonly #discoveries: Discovery[] = [];
  /** By their settings, so that a server which a discovery lists again keeps its connections and its health. */
  #servers = new Map<string, Server>();
  #encrypt: Encrypt | undefined;
  #compression: Compression | undefined;

  override async configure(): Promise<void> {
    const { config } = this;
    if (!this.chunking.tag) {
      throw new ConfigError("the forward output needs 'tag' among the buffer's chunk keys", {
        hint: 'Write <buffer tag>.',
      });
    }
    if (config.dns_round_robin && config.heartbeat_type === 'udp') {
      throw new ConfigError('dns_round_robin needs heartbeat_type transport or none', { param: 'heartbeat_type' });
    }
    for (const section of config.service_discovery) {
      this.#discoveries.push(await this.host.create<Discovery>('sd', section, { builtins: DISCOVERIES }));
    }
    if (this.#listed().length === 0 && this.#discoveries.every((discovery) => !(discovery instanceof SrvDiscovery))) {
      throw new ConfigError('the forward output needs at least one <server> or <service_discovery>');
    }
    if (config.transport === 'tls') this.#encrypt = (await import('./tls.js')).createEncrypt(config);
    this.#compression = this.#chooseCompression();
    this.#warnOfOddSettings();
  }

  override async start(): Promise<void> {
    this.#updateServers();
    for (const discovery of this.#discoveries) discovery.onChange = () => this.#updateServers();
    await Promise.all([...this.#servers.values()].map((server) => this.#checkAtStart(server)));
    this.host.every(this.config.heartbeat_interval, () => this.#servers.forEach((server) => server.tick()));
  }

  override shutdown(): void {
    for (const discovery of this.#discoveries) discovery.onChange = undefined;
    for (const server of this.#servers.values()) server.close();
  }

  override describe(): string {
    const names = this.#listed().map(({ host, port, standby }) => `${host}:${port}${standby ? ' (standby)' : ''}`);
    const acks = this.config.require_ack_response ? ' (with acknowledgements)' : '';
    return `forwards to ${names.join(', ') || 'the servers that it discovers'}${acks}`;
  }

  protected override readonly formatsForwardEntries = true;

  override format(tag: string, time: EventTime, record: EventRecord): Buffer {
    return encodeEntry(tag, this.config.time_as_integer ? time.seconds : time, record);
  }

  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const { tag } = chunk.keys;
    if (tag === undefined) throw new PermanentError('the chunk has no tag');
    const servers = this.#balancer.order([...this.#servers.values()]);
    const id = Buffer.from(chunk.id, 'hex').toString('base64');
    const bodies = this.isSecondary
      ? freshBodies(entriesOfPrimary(chunk, this.format.bind(this)), this.#compression)
      : bodiesOf(chunk, this.#compression);
    let index = 0;
    for await (const body of bodies) {
      const chunkId = index++ === 0 ? id : `${id}.${index}`;
      await this.#send({ tag, ...body, ...(this.config.require_ack_response && { chunkId }) }, servers, signal);
    }
  }

  /** Takes the servers that fail off the list, so that the rest of the chunk goes where this frame went. */
  async #send(frame: PackedFrame, servers: Server[], signal: AbortSignal): Promise<void> {
    const failures: string[] = [];
    for (let server; (server = servers[0]); servers.shift()) {
      try {
        await server.send(frame, signal);
      } catch (error) {
        if (signal.aborted) throw error;
        failures.push(`${server.name}: ${messageOf(error)}`);
        continue;
      }
      if (failures.length > 0) {
        this.host.report('failed_over', `sent a chunk to ${server.name} instead`, { failed: failures.join('; ') });
      }
      return;
    }
    throw new Error(`no nodes are available${failures.length > 0 ? ` (${failures.join('; ')})` : ''}`);
  }

  #listed(): ServerConfig[] {
    return [...this.config.server, ...this.#discoveries.flatMap(({ servers }) => servers)];
  }

  #updateServers(): void {
    const before = this.#servers;
    this.#servers = new Map();
    for (const listed of this.#listed()) {
      let key = JSON.stringify(listed);
      // A server that is listed twice gets two shares.
      while (this.#servers.has(key)) key += '+';
      const server = before.get(key) ?? new Server(this.host, this.config, listed, this.#encrypt);
      if (!before.delete(key)) this.log.info(`adding forwarding server '${server.name}'`, { weight: server.weight });
      this.#servers.set(key, server);
    }
    for (const server of before.values()) {
      this.log.info(`removing forwarding server '${server.name}'`);
      server.retire();
    }
  }

  async #checkAtStart(server: Server): Promise<void> {
    const { verify_connection_at_startup: verifies, ignore_network_errors_at_startup, heartbeat_type } = this.config;
    try {
      if (verifies) await server.verify(this.host.signal);
      else if (heartbeat_type !== 'none') await server.dialer.resolve();
    } catch (error) {
      const message = `cannot reach the forwarding server '${server.name}': ${messageOf(error)}`;
      if (verifies) throw new Error(message, { cause: error });
      if (ignore_network_errors_at_startup) return this.log.warn(message);
      throw new Error(`${message}. To start all the same, set ignore_network_errors_at_startup`, { cause: error });
    }
  }

  #chooseCompression(): Compression | undefined {
    const { compress } = this.config;
    if (compress === 'text') return undefined;
    if (canCompress(compress)) return compress;
    this.log.warn('compress zstd needs Node 22.15 or later: gzip is used instead');
    return 'gzip';
  }

  #warnOfOddSettings(): void {
    const { transport, tls_insecure_mode, keepalive, keepalive_timeout, security } = this.config;
    if (transport === 'tls' && tls_insecure_mode) this.log.warn('tls_insecure_mode: any certificate is accepted');
    if (!keepalive && keepalive_timeout !== undefined) this.log.warn('keepalive_timeout needs keepalive true');
    if (!security && this.#listed().some(({ shared_key, username }) => shared_key !== undefined || username)) {
      this.log.warn('the shared_key and username of a <server> have no effect without <security>');
    }
  }
}
