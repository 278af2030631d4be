import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { messageOf } from '@flt/core';
import { connectOrTidy, defaultSocketPath, type Greeting, type TapLine, type TapRequest } from '../tap-protocol.js';
import type { Collector } from './collector.js';

const MAX_CLIENTS = 16;
const MAX_REQUEST_LENGTH = 65_536;
/** What a slow reader has not taken. Beyond it, lines are left out. */
const MAX_UNSENT_BYTES = 2 ** 20;

function serve(client: net.Socket, collector: Collector, greeting: Greeting): void {
  const send = (line: string): void => {
    if (client.writable && client.writableLength < MAX_UNSENT_BYTES) client.write(`${line}\n`);
  };
  const tap = async (request: string): Promise<void> => {
    try {
      const end = await collector.tap(JSON.parse(request) as TapRequest, send);
      if (client.destroyed) return end();
      client.once('close', end);
      send(JSON.stringify({ tapping: true } satisfies TapLine));
    } catch (error) {
      client.end(`${JSON.stringify({ error: messageOf(error) } satisfies TapLine)}\n`);
    }
  };
  let text = '';
  client.setEncoding('utf8').on('error', () => {});
  client.on('data', function read(piece: string) {
    text += piece;
    if (text.length > MAX_REQUEST_LENGTH) return void client.destroy();
    if (!text.includes('\n')) return;
    client.off('data', read);
    void tap(text);
  });
  send(JSON.stringify(greeting));
}

/** Opens the socket for `flt tap`, which only this user can reach. Returns what closes it. */
export async function openControlSocket(
  given: string | undefined,
  collector: Collector,
  config: string,
): Promise<() => void> {
  const file = given ?? defaultSocketPath();
  const holder = await connectOrTidy(file);
  holder?.destroy();
  if (holder) throw new Error(`${file} is in use`);
  const server = net.createServer((client) => serve(client, collector, { pid: process.pid, config }));
  server.maxConnections = MAX_CLIENTS;
  // The file is made within listen(), so it is never open to others, not even briefly.
  const umask = process.umask(0o177);
  server.listen(file);
  process.umask(umask);
  await once(server, 'listening');
  server.on('error', () => {});
  return () => {
    server.close();
    fs.rmSync(file, { force: true });
  };
}
