import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { ConfigError, param } from '@flt/core';
import {
  healthRoute,
  HttpListener,
  ListeningInput,
  serveRoutes,
  transportSection,
  type Reply,
  type Route,
} from '@flt/net';

export { PrometheusMonitorInput } from './monitor.js';

/** Serves the figures of all workers to Prometheus. */
export default class PrometheusInput extends ListeningInput.withParams({
  bind: param.string({ default: '127.0.0.1', doc: 'The address to listen on.' }),
  port: param.integer({ default: 24231, min: 0, max: 65535, doc: 'The port to listen on. All workers share it.' }),
  metrics_path: param.string({ default: '/metrics', doc: 'Where the metrics are served.' }),
  aggregated_metrics_path: param.string({ default: '/aggregated_metrics', doc: 'A second path for the same.' }),
  content_encoding: param.enum(['identity', 'gzip'], {
    default: 'identity',
    doc: 'With `gzip`, the metrics are compressed for clients that accept it.',
  }),
  transport: transportSection(),
  ssl: param.refused('use <transport tls> with cert_path and private_key_path'),
  ignore_error_log_interval: param.ignored('emit_error_log_interval in <system> limits repeated warnings'),
}) {
  protected listener: HttpListener | undefined;

  override async configure(): Promise<void> {
    for (const name of ['metrics_path', 'aggregated_metrics_path'] as const) {
      if (!this.config[name].startsWith('/')) throw new ConfigError(`${name} must begin with /`, { param: name });
    }
    const { bind, port, transport } = this.config;
    this.listener = await HttpListener.create(this.host, { bind: bind.replace(/^\[(.*)\]$/, '$1'), port, transport });
  }

  override async start(): Promise<void> {
    const metrics: Route = (_, request) => this.#metrics(request);
    const routes = new Map([
      ['/health', healthRoute(this.host)],
      [this.config.metrics_path, metrics],
      [this.config.aggregated_metrics_path, metrics],
    ]);
    await this.listener!.start(serveRoutes(routes));
  }

  async #metrics(request: IncomingMessage): Promise<Reply> {
    // prom-client loads at the first scrape, so that it does not slow the collector's start.
    const { createRegistry } = await import('./registry.js');
    const registry = createRegistry(await this.host.inspect());
    const text = await registry.metrics();
    const compresses = this.config.content_encoding === 'gzip' && request.headers['accept-encoding']?.includes('gzip');
    return {
      status: 200,
      headers: { 'content-type': registry.contentType, ...(compresses && { 'content-encoding': 'gzip' }) },
      body: compresses ? await promisify(gzip)(text) : text,
    };
  }
}
