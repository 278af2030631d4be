import type { IncomingMessage, ServerResponse } from 'node:http';
import { ConfigError, EventTime, isBufferFullError, messageOf, type Parser } from '@flt/core';
import { builtinParsers } from '@flt/formats';
import { HttpListener, ListeningInput, peerAddress } from '@flt/net';
import { BodyReader } from './body.js';
import { Cors } from './cors.js';
import { DefaultParser } from './default-parser.js';
import { bodyLimits, params } from './params.js';
import { PayloadReader, type Payload } from './payload.js';
import { Refusal } from './refusal.js';
import { readEnvelope, tagOf } from './request.js';

const TEXT = { 'Content-Type': 'text/plain' };
/** One transparent pixel. */
const EMPTY_GIF = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAICRAEAOw==', 'base64');
const BATCH = { whenFull: 'refuse' } as const;

export default class HttpInput extends ListeningInput.withParams(params) {
  readonly #cors = new Cors(this.config);
  readonly #bodies = new BodyReader(bodyLimits(this.config));
  #payloads!: PayloadReader;
  protected listener: HttpListener | undefined;

  override async configure(): Promise<void> {
    const { bind, port, backlog, transport, keepalive_timeout, add_tag_prefix, parse } = this.config;
    if (add_tag_prefix === '') throw new ConfigError('add_tag_prefix must not be empty', { param: 'add_tag_prefix' });
    const builtins = { ...builtinParsers, in_http: DefaultParser, default: DefaultParser };
    this.#payloads = new PayloadReader(this.host, await this.host.create<Parser>('parser', parse, { builtins }));
    const keepAliveSeconds = keepalive_timeout;
    this.listener = await HttpListener.create(this.host, { bind, port, backlog, transport, keepAliveSeconds });
  }

  override async start(): Promise<void> {
    await this.listener!.start((request, response) => this.#serve(request, response));
  }

  /** Each line is a path, a space and a body, which is JSON unless there is a `<parse>`: `/app.web {"status":200}`. */
  override simulate(lines: readonly string[]): void {
    for (const line of lines) {
      const [, path = '/', body = ''] = /^(?:(\/\S*) )?(.*)/s.exec(line) ?? [];
      const tag = tagOf(path, this.config.add_tag_prefix);
      const payload = this.#payloads.read(Buffer.from(body), 'application/json', { tag, query: new Map(), added: [] });
      this.router.emitStream(tag, payload.events);
      if (payload.problem) this.router.emitError(tag, EventTime.now(), { message: body }, new Error(payload.problem));
    }
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      // Load balancers ask with GET whether the server is up.
      if (request.method === 'GET' || request.method === 'HEAD') return answer(response, 200, TEXT);
      if (request.method === 'OPTIONS') {
        this.#cors.preflight(request, response);
        return answer(response, 200, TEXT);
      }
      this.#cors.admit(request, response);
      const envelope = readEnvelope(request, this.config);
      await this.#bodies.withBody(request, (body) =>
        this.#emit(envelope.tag, this.#payloads.read(body, request.headers['content-type'] ?? '', envelope)),
      );
      if (this.config.respond_with_empty_img) answer(response, 200, { 'Content-Type': 'image/gif' }, EMPTY_GIF);
      else if (this.config.use_204_response) response.writeHead(204).end();
      else answer(response, 200, TEXT);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.#refuse(request, response, error);
    }
  }

  async #emit(tag: string, { events, count, problem }: Payload): Promise<void> {
    try {
      if (count > 0) await this.router.batch(() => this.router.emitStream(tag, events), BATCH).commit();
    } catch (error) {
      throw new Refusal(isBufferFullError(error) ? 503 : 500, messageOf(error));
    }
    if (problem !== undefined) throw new Refusal(400, problem);
  }

  #refuse(request: IncomingMessage, response: ServerResponse, { status, message }: Refusal): void {
    if (this.config.dump_error_log) {
      const fields = { address: peerAddress(request.socket.remoteAddress), reason: message };
      this.host.report(`answered_${status}`, `answered a request with ${status}`, fields);
    }
    if (status === 503) response.setHeader('Retry-After', '1');
    // What went wrong inside is for the log: it can name files and hosts.
    const reason = status === 500 ? 'the events could not be kept' : status === 503 ? 'there is no room now' : message;
    const headers = { 'Content-Type': 'text/plain; charset=utf-8', 'X-Content-Type-Options': 'nosniff' };
    answer(response, status, headers, `${status} ${STATUS_NAMES[status]}\n${reason}\n`);
  }
}

const STATUS_NAMES: Readonly<Record<number, string>> = {
  400: 'Bad Request',
  403: 'Forbidden',
  413: 'Payload Too Large',
  415: 'Unsupported Media Type',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
};

function answer(response: ServerResponse, status: number, headers: object, body: string | Buffer = ''): void {
  response.writeHead(status, { ...headers, 'Content-Length': Buffer.byteLength(body) }).end(body);
}
