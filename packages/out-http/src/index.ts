import { BufferedOutput, type ChunkName } from '@flt/buffer';
import { ConfigError, PermanentError, isPermanentError, messageOf } from '@flt/core';
import type { Chunk, EventRecord, EventTime, Formatter, Sink } from '@flt/core';
import { createFormatter } from '@flt/formats';
import { createAuthorize, type Authorize } from './auth.js';
import { arrayBody, gzipped, plainBody } from './body.js';
import { exchange, type Answer, type Request } from './client.js';
import { compileEndpoint, shownEndpoint } from './endpoint.js';
import { compileHeaders, escapeHeaderValue, type Headers } from './headers.js';
import { params } from './params.js';
import { Route } from './route.js';

export default class HttpOutput extends BufferedOutput.withParams(params) {
  #formatter!: Formatter;
  #urlOf!: (chunk: ChunkName) => URL;
  #headersOf!: (chunk: ChunkName) => Headers;
  #route!: Route;
  #authorize: Authorize | undefined;

  override async configure(): Promise<void> {
    const { config } = this;
    if (config.json_array && config.format.type !== 'json') {
      throw new ConfigError('json_array needs the json format', { param: 'json_array' });
    }
    this.#formatter = await createFormatter(this.host, config.format);
    this.#urlOf = compileEndpoint(config, this.placeholders(config.endpoint, { param: 'endpoint', escape: 'url' }));
    this.#headersOf = compileHeaders(config, (template) =>
      this.placeholders(template, { param: 'headers_from_placeholders', escape: escapeHeaderValue }),
    );
    this.#authorize = config.auth && (await createAuthorize(config.auth));
    this.#route = await Route.create(config);
  }

  override shutdown(): void {
    (this.#route as Route | undefined)?.close();
  }

  override describe(): string {
    return `${this.config.http_method}s to ${shownEndpoint(this.config.endpoint)}`;
  }

  override format(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string | Uint8Array {
    const formatted = this.#formatter.format(tag, time, record, sink);
    return this.config.json_array ? `${formatted as string},` : formatted;
  }

  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const { config } = this;
    const request = await this.#requestFor(chunk, signal);
    const target = shownEndpoint(request.url.href);
    const { status, summary } = await this.#send(request, signal).catch((error: unknown) => {
      throw isPermanentError(error) ? error : new Error(`${target}: ${messageOf(error)}`, { cause: error });
    });
    if (status >= 200 && status < 300) return;
    const message = `${target} answered ${summary}`;
    if (config.retryable_response_codes.includes(status)) throw new Error(message);
    if (config.error_response_as_unrecoverable) throw new PermanentError(message);
    // The buffer counts a chunk as delivered when its write resolves.
    this.host.counters.delivered -= chunk.eventCount;
    this.host.drop('chunk_refused', chunk.eventCount, `${message}; the chunk is dropped`);
  }

  async #requestFor(chunk: Chunk, signal: AbortSignal): Promise<Request> {
    const { http_method, json_array, compress } = this.config;
    const url = this.#urlOf(chunk);
    const text = json_array ? arrayBody(chunk) : plainBody(chunk);
    const body = compress === 'gzip' ? await gzipped(text, signal) : text;
    return { method: http_method.toUpperCase(), url, headers: this.#headersOf(chunk), body };
  }

  async #send(request: Request, signal: AbortSignal): Promise<Answer> {
    const headers = { ...request.headers, ...(await this.#authorize?.(request)) };
    return exchange(this.#route, this.config, { ...request, headers }, signal);
  }
}
