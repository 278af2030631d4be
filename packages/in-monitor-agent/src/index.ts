import { createRequire } from 'node:module';
import { EventTime, param, type Snapshot } from '@flt/core';
import { healthRoute, HttpListener, jsonReply, ListeningInput, serveRoutes, transportSection } from '@flt/net';
import type { Reply, Route } from '@flt/net';
import { ltsvReply } from './ltsv.js';
import { maskSnapshot } from './masking.js';
import { overviewOf } from './overview.js';
import { loadPage } from './page.js';
import { describePlugins, selectPlugins } from './plugins-api.js';

/** Fluentd's monitoring API, a health route and a live page of the pipeline. */
export default class MonitorAgentInput extends ListeningInput.withParams({
  bind: param.string({ default: '127.0.0.1', doc: 'The address to listen on.' }),
  port: param.integer({ default: 24220, min: 0, max: 65535, doc: 'The port to listen on. All workers share it.' }),
  tag: param.string({ optional: true, doc: "Emits each plugin's figures as an event under this tag." }),
  emit_interval: param.time({ default: 60, min: 0.001, doc: 'How often those events are emitted.' }),
  include_config: param.bool({ default: false, doc: "Shows each plugin's parameters, with secrets masked." }),
  include_retry: param.bool({ default: false, doc: 'Adds `retry` to each output in the API.' }),
  include_debug_info: param.bool({ default: false, doc: 'Allows the query parameters `debug` and `with_ivars`.' }),
  transport: transportSection(),
}) {
  protected listener: HttpListener | undefined;

  override async configure(): Promise<void> {
    const { bind, port, transport } = this.config;
    this.listener = await HttpListener.create(this.host, { bind, port, transport });
  }

  override async start(): Promise<void> {
    const { host, config } = this;
    const json = (value: unknown, query: URLSearchParams): Reply => jsonReply(value, { pretty: this.#debugs(query) });
    const routes = new Map<string, Route>([
      ['/', loadPage],
      ['/api/plugins', async (query) => ltsvReply(await this.#plugins(query))],
      ['/api/plugins.json', async (query) => json({ plugins: await this.#plugins(query) }, query)],
      ['/api/config', () => ltsvReply([this.#settings()])],
      ['/api/config.json', (query) => json(this.#settings(), query)],
      ['/api/pipeline.json', async () => jsonReply(overviewOf(await this.#inspect(), config.include_config))],
      ['/health', healthRoute(host)],
    ]);
    await this.listener!.start(serveRoutes(routes));

    // Every worker sees the figures of all, so one emits them.
    const { tag } = config;
    if (tag !== undefined && host.worker.id === host.worker.group[0]) {
      host.every(config.emit_interval, () => this.#emitFigures(tag));
    }
  }

  async #inspect(): Promise<Snapshot> {
    return maskSnapshot(await this.host.inspect());
  }

  #debugs(query: URLSearchParams): boolean {
    return this.config.include_debug_info && query.has('debug');
  }

  async #plugins(query: URLSearchParams): Promise<Record<string, unknown>[]> {
    const { include_config: withConfig, include_retry: withRetry, include_debug_info: mayDebug } = this.config;
    const snapshot = await this.#inspect();
    const named = mayDebug ? query.get('with_ivars')?.split(',') : undefined;
    const variables = this.#debugs(query) ? 'all' : named;
    return describePlugins(snapshot, selectPlugins(snapshot.plugins, query), { withConfig, withRetry, variables });
  }

  #settings(): Record<string, unknown> {
    const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
    const { configPath = null, workers, rootDir = null } = this.host.system;
    return { pid: process.pid, ppid: process.ppid, version, config_path: configPath, workers, root_dir: rootDir };
  }

  async #emitFigures(tag: string): Promise<void> {
    const snapshot = await this.#inspect();
    if (this.host.signal.aborted) return;
    const time = EventTime.now();
    const records = describePlugins(snapshot, selectPlugins(snapshot.plugins));
    await this.router.batch(() => records.forEach((record) => this.router.emit(tag, time, record))).ready();
  }
}
