// Real NATS servers on loopback, for system tests and benchmarks.
import { jetstreamManager, type JetStreamManager } from '@nats-io/jetstream';
import { connect, type ConnectionOptions, type NatsConnection } from '@nats-io/transport-node';
import { Child } from './child.js';
import { removeFolder, tempFolder, writeFiles } from './files.js';
import { freePort, LOOPBACK } from './ports.js';
import { DAEMON_PATH } from './rsyslog.js';
import { until } from './until.js';

export interface NatsClient {
  connection: NatsConnection;
  manager: JetStreamManager;
}

/** One nats-server with JetStream. It keeps its port and its data when it is started again. */
export class NatsServer {
  readonly url: string;
  readonly #folder = tempFolder();
  #child: Child | undefined;

  /** `settings` are more lines for its configuration. */
  static async start(settings = '', port?: number): Promise<NatsServer> {
    return new NatsServer('solo', port ?? (await freePort()), settings).start();
  }

  constructor(
    readonly name: string,
    readonly port: number,
    settings = '',
  ) {
    this.url = `nats://${LOOPBACK}:${port}`;
    const config = `server_name: ${name}\nlisten: ${LOOPBACK}:${port}\njetstream { store_dir: "${this.#folder}" }\n`;
    writeFiles(this.#folder, { 'nats.conf': `${config}${settings}\n` });
  }

  async start(): Promise<this> {
    this.#child = new Child(['nats-server', '-c', 'nats.conf'], { cwd: this.#folder, env: { PATH: DAEMON_PATH } });
    await this.#child.logged('Server is ready');
    return this;
  }

  async kill(): Promise<void> {
    await this.#child?.kill();
  }

  /** Ends the server and deletes its data. */
  async remove(): Promise<void> {
    await this.kill();
    removeFolder(this.#folder);
  }

  /** A client for the test's own use. Close its connection. */
  async connect(options: ConnectionOptions = {}): Promise<NatsClient> {
    const connection = await connect({ servers: this.url, reconnect: false, ...options });
    return { connection, manager: await jetstreamManager(connection, { checkAPI: false, timeout: 2000 }) };
  }
}

/** Resolves once the cluster can place a stream on all its servers. */
export async function startNatsCluster(size = 3): Promise<NatsServer[]> {
  const routePorts = await Promise.all(Array.from({ length: size }, freePort));
  const routes = routePorts.map((port) => `"nats://${LOOPBACK}:${port}"`).join(', ');
  const servers = await Promise.all(
    routePorts.map(async (port, index) => {
      const cluster = `cluster { name: test, listen: "${LOOPBACK}:${port}", routes: [${routes}] }`;
      return new NatsServer(`node-${index}`, await freePort(), cluster).start();
    }),
  );
  const { connection, manager } = await (servers[0] as NatsServer).connect();
  const probe = { name: 'probe', subjects: ['probe'], num_replicas: size };
  await until('the cluster to form', () => manager.streams.add(probe).catch(() => undefined), 40);
  await connection.close();
  return servers;
}
