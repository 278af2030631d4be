import type { IncomingMessage, ServerResponse } from 'node:http';

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export type Route = (query: URLSearchParams) => Reply | Promise<Reply>;

const COMMON_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
};

export function json(value: unknown, status = 200, pretty = false): Reply {
  return { status, headers: { 'content-type': 'application/json' }, body: JSON.stringify(value, null, pretty ? 2 : 0) };
}

/** One line for each row. As in Fluentd, arrays are joined with commas and objects are left out. */
export function ltsv(rows: readonly Record<string, unknown>[]): Reply {
  const field = ([key, value]: [string, unknown]): string[] => {
    if (value && typeof value === 'object' && !Array.isArray(value)) return [];
    const text = [value].flat().join(',');
    return [`${key}:${text.replace(/[\t\r\n]/g, (separator) => JSON.stringify(separator).slice(1, -1))}`];
  };
  const body = rows.map((row) => `${Object.entries(row).flatMap(field).join('\t')}\n`).join('');
  return { status: 200, headers: { 'content-type': 'text/plain; charset=utf-8' }, body };
}

async function replyTo(routes: ReadonlyMap<string, Route>, { url = '/', method }: IncomingMessage): Promise<Reply> {
  const [path = '/'] = url.split('?', 1);
  const route = routes.get(path.replace(/(?<=.)\/$/, ''));
  if (!route) return json({ message: 'Not found' }, 404);
  if (method === 'GET' || method === 'HEAD') return route(new URLSearchParams(url.slice(path.length)));
  const refusal = json({ message: 'The monitor is read-only' }, 405);
  return { ...refusal, headers: { ...refusal.headers, allow: 'GET, HEAD' } };
}

export async function serve(
  routes: ReadonlyMap<string, Route>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { status, headers, body } = await replyTo(routes, request);
  response.writeHead(status, { ...COMMON_HEADERS, ...headers, 'content-length': Buffer.byteLength(body) }).end(body);
}
