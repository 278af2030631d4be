import { createSocket } from 'node:dgram';
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { connect } from 'node:net';
import { Link } from './link.js';
import type { ForwardConfig, ServerConfig } from './params.js';
import type { Encrypt } from './tls.js';

/** For each but the last address of a name. Node's own 250 ms is less than a round trip between continents. */
const ATTEMPT_MS = 2000;
const PROBE_IDLE_MS = 60_000;
const HEARTBEAT = Buffer.of(0);

/** Reaches one server. */
export class Dialer {
  private cached: { readonly addresses: LookupAddress[]; readonly at: number } | undefined;

  constructor(
    private readonly config: ForwardConfig,
    private readonly server: ServerConfig,
    private readonly encrypt: Encrypt | undefined,
  ) {}

  async resolve(): Promise<LookupAddress[]> {
    const { expire_dns_cache: seconds = Infinity, dns_round_robin } = this.config;
    if (this.cached && performance.now() - this.cached.at < seconds * 1000) return this.cached.addresses;
    const addresses = await lookup(this.server.host, { all: true });
    if (dns_round_robin) addresses.push(...addresses.splice(0, Math.floor(Math.random() * addresses.length)));
    this.cached = { addresses, at: performance.now() };
    return addresses;
  }

  forgetAddresses(): void {
    this.cached = undefined;
  }

  /** A link that is connecting. */
  dial(): Link {
    const { server, encrypt } = this;
    const { security } = this.config;
    const socket = connect({
      host: server.host,
      port: server.port,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: PROBE_IDLE_MS,
      autoSelectFamily: true,
      autoSelectFamilyAttemptTimeout: ATTEMPT_MS,
      lookup: (_host, _options, done) => {
        this.resolve().then(
          (addresses) => done(null, addresses),
          (error: Error) => done(error, []),
        );
      },
    });
    const credentials = security && {
      hostname: security.self_hostname,
      sharedKey: server.shared_key ?? security.shared_key,
      username: server.username,
      password: server.password,
    };
    return new Link(encrypt ? encrypt(socket, server) : socket, credentials);
  }

  /** Resolves when the server has answered a datagram at any of its addresses. */
  async pingByUdp(signal: AbortSignal): Promise<void> {
    const addresses = await this.resolve();
    const sockets = addresses.map(({ address, family }) => {
      const socket = createSocket(family === 6 ? 'udp6' : 'udp4').on('error', () => {});
      // A connected socket hears only from this server.
      socket.once('connect', () => socket.send(HEARTBEAT)).connect(this.server.port, address);
      return socket;
    });
    try {
      await Promise.any(sockets.map((socket) => once(socket, 'message', { signal })));
    } finally {
      for (const socket of sockets) socket.close();
    }
  }
}
