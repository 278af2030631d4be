import type { IncomingMessage } from 'node:http';
import type { RequestHandler } from './http-listener.js';

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer;
}

export type Route = (query: URLSearchParams, request: IncomingMessage) => Reply | Promise<Reply>;

const COMMON_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
};

export function jsonReply(value: unknown, { status = 200, pretty = false } = {}): Reply {
  return { status, headers: { 'content-type': 'application/json' }, body: JSON.stringify(value, null, pretty ? 2 : 0) };
}

/** A read-only site: it answers GET and HEAD on these paths, also with a slash added. */
export function serveRoutes(routes: ReadonlyMap<string, Route>): RequestHandler {
  return async (request, response) => {
    const { status, headers, body } = await replyTo(routes, request);
    response.writeHead(status, { ...COMMON_HEADERS, ...headers, 'content-length': Buffer.byteLength(body) }).end(body);
  };
}

async function replyTo(routes: ReadonlyMap<string, Route>, request: IncomingMessage): Promise<Reply> {
  const { url = '/', method } = request;
  const [path = '/'] = url.split('?', 1);
  const route = routes.get(path) ?? routes.get(path.replace(/\/$/, ''));
  if (!route) return jsonReply({ message: 'Not found' }, { status: 404 });
  if (method === 'GET' || method === 'HEAD') return route(new URLSearchParams(url.slice(path.length)), request);
  const refusal = jsonReply({ message: 'Only GET and HEAD are allowed' }, { status: 405 });
  return { ...refusal, headers: { ...refusal.headers, allow: 'GET, HEAD' } };
}
