import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { OutputDriver } from '@flt/core/test';
import HttpOutput from '../src/index.js';

const servers = [];

export function closeAll() {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
}

export async function listen(server) {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** A server that keeps the requests that it gets. */
export async function startReceiver(answer = (response) => response.end(), tls) {
  const receiver = { requests: [], connections: 0 };
  const server = (tls ? https : http).createServer(tls ?? {}, async (request, response) => {
    const { method, url, headers } = request;
    const body = Buffer.concat(await request.toArray().catch(() => []));
    receiver.requests.push({ method, url, headers, body, text: body.toString() });
    answer(response, receiver.requests.length);
  });
  const port = await listen(server.on('connection', () => receiver.connections++));
  return Object.assign(receiver, { port, url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}` });
}

/** A failed chunk is tried again only when the test flushes. */
export const configure = (text, keys = '[]', buffer = '') =>
  new OutputDriver(HttpOutput).configure(
    `${text}\n<buffer ${keys}>\nretry_wait 1h\nflush_at_shutdown false\ndisable_chunk_backup true\n${buffer}\n</buffer>`,
  );

export async function deliver(text, records = [{ n: 1 }], ...buffer) {
  const driver = await configure(text, ...buffer);
  await driver.run(async () => {
    for (const record of records) await driver.feed('app.web', 1709632800, record);
  });
  return driver;
}

export async function withEnvironment(values, task) {
  const before = { ...process.env };
  Object.assign(process.env, values);
  try {
    return await task();
  } finally {
    for (const name of Object.keys(values)) delete process.env[name];
    Object.assign(process.env, before);
  }
}
