import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { ConfigError, Input, param, type Snapshot } from '@flt/core';
import { healthOf, HttpListener, transportSection } from '@flt/net';

export { PrometheusMonitorInput } from './monitor.js';

const HEALTH_PATH = '/health';
const TEXT = { 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' };

/** Serves the figures of all workers to Prometheus. */
export default class PrometheusInput extends Input.withParams({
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
  #listener: HttpListener | undefined;

  override async configure(): Promise<void> {
    for (const name of ['metrics_path', 'aggregated_metrics_path'] as const) {
      if (!this.config[name].startsWith('/')) throw new ConfigError(`${name} must begin with /`, { param: name });
    }
    const { bind, port, transport } = this.config;
    this.#listener = await HttpListener.create(this.host, { bind: bind.replace(/^\[(.*)\]$/, '$1'), port, transport });
  }

  override async start(): Promise<void> {
    await this.#listener!.start((request, response) => this.#serve(request, response));
  }

  override async shutdown(): Promise<void> {
    await this.#listener?.stop();
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path, query] = (request.url ?? '').split('?');
    const wantsMetrics = path === this.config.metrics_path || path === this.config.aggregated_metrics_path;
    if (!wantsMetrics && path !== HEALTH_PATH) return void response.writeHead(404, TEXT).end('404 Not Found\n');
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return void response.writeHead(405, { ...TEXT, allow: 'GET, HEAD' }).end('405 Method Not Allowed\n');
    }
    const snapshot = await this.host.inspect();
    if (wantsMetrics) return this.#sendMetrics(snapshot, request, response);
    const { status, body } = healthOf(snapshot, new URLSearchParams(query));
    response.writeHead(status, { ...TEXT, 'content-type': 'application/json' });
    response.end(JSON.stringify(body));
  }

  async #sendMetrics(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse): Promise<void> {
    // prom-client loads at the first scrape, so that it does not slow the collector's start.
    const { createRegistry } = await import('./registry.js');
    const registry = createRegistry(snapshot);
    const text = await registry.metrics();
    const compresses = this.config.content_encoding === 'gzip' && request.headers['accept-encoding']?.includes('gzip');
    const body = compresses ? await promisify(gzip)(text) : text;
    const headers = {
      ...TEXT,
      'content-type': registry.contentType,
      ...(compresses && { 'content-encoding': 'gzip' }),
    };
    response.writeHead(200, headers).end(body);
  }
}
