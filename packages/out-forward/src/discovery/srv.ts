import { Resolver, lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { messageOf, param } from '@flt/core';
import { loginParams, type ServerConfig } from '../params.js';
import { Discovery } from './discovery.js';

export class SrvDiscovery extends Discovery.withParams({
  service: param.string({ doc: 'The service in `_service._proto.hostname`, without its underscore.' }),
  proto: param.string({ default: 'tcp', doc: 'The protocol in that name.' }),
  hostname: param.string({ doc: 'The rest of that name.' }),
  dns_server_host: param.string({ optional: true, doc: 'The name server to ask, as `host` or `host:port`.' }),
  interval: param.time({ default: 60, min: 0.01, doc: 'The time between two look-ups.' }),
  dns_lookup: param.bool({ default: true, doc: "Also asks that name server for the targets' addresses." }),
  ...loginParams,
}) {
  readonly #resolver = new Resolver({ timeout: 2000, tries: 2 });

  override async start(): Promise<void> {
    const { dns_server_host: nameServer, interval } = this.config;
    if (nameServer !== undefined) this.#resolver.setServers([await addressOf(nameServer)]);
    // Events are buffered while there is no server, so a name server that is down need not stop the start.
    this.servers = await this.#find().catch((error: unknown) => {
      this.host.report('discovery_failed', 'service discovery has found no server yet', { error });
      return [];
    });
    this.watch(interval, () => this.#find());
  }

  override shutdown(): void {
    this.#resolver.cancel();
  }

  async #find(): Promise<ServerConfig[]> {
    const { service, proto, hostname, dns_lookup, shared_key, username, password } = this.config;
    const records = await this.#resolver.resolveSrv(`_${service}._${proto}.${hostname}`);
    // RFC 2782 gives targets an equal chance where all weights are 0.
    const hasWeights = records.some(({ weight }) => weight > 0);
    const servers = records
      .sort((a, b) => a.priority - b.priority)
      .map(async ({ name, port, weight }) => ({
        host: dns_lookup ? await this.#addressOfTarget(name) : name,
        port,
        name,
        weight: hasWeights ? weight : 1,
        standby: false,
        shared_key,
        username,
        password,
      }));
    return Promise.all(servers);
  }

  /** A target without an address is kept by its name, so that it costs none of the others. */
  async #addressOfTarget(name: string): Promise<string> {
    const addresses = await this.#resolver.resolve4(name).catch(() => this.#resolver.resolve6(name).catch(() => []));
    return addresses.sort()[0] ?? name;
  }
}

async function addressOf(nameServer: string): Promise<string> {
  if (isIP(nameServer) || nameServer.startsWith('[')) return nameServer;
  const [host = '', port = '53'] = nameServer.split(':');
  try {
    return `${(await lookup(host, { family: 4 })).address}:${port}`;
  } catch (error) {
    throw new Error(`dns_server_host ${host} cannot be resolved: ${messageOf(error)}`, { cause: error });
  }
}
