import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { fileURLToPath } from 'node:url';
import tls from 'node:tls';
import { Child, LOOPBACK, onCleanup, until } from '../../../test-support/index.js';
import type SysLogger from '../src/index.js';

/** What follows the header of a message in the default format. */
export const textOf = (message: string) => message.slice(message.indexOf(']:') + 2);
export const priorityOf = (message: string) => Number(/^<(\d+)>/.exec(message)![1]);

export const sent = (logger: SysLogger, message: unknown) =>
  new Promise<{ error: any; bytes?: number }>((done) => logger.send(message, (error, bytes) => done({ error, bytes })));

export async function udpServer(address = LOOPBACK) {
  const socket = dgram.createSocket({ type: net.isIPv6(address) ? 'udp6' : 'udp4', recvBufferSize: 1 << 20 });
  const datagrams: Buffer[] = [];
  socket.on('message', (datagram) => datagrams.push(datagram));
  await once(socket.bind(0, address).unref(), 'listening');
  onCleanup(() => socket.close());
  /** Waits for `count` more messages. */
  const take = async (count = 1) => {
    await until(`${count} datagrams`, () => datagrams.length >= count);
    return datagrams.splice(0, count).map(String);
  };
  return { port: socket.address().port, datagrams, take };
}

export async function streamServer(options: { port?: number; tls?: tls.TlsOptions; paused?: boolean } = {}) {
  const sockets: net.Socket[] = [];
  const chunks: Buffer[] = [];
  const accept = (socket: net.Socket) => {
    sockets.push(socket);
    socket.on('error', () => {}).on('data', (chunk) => chunks.push(chunk));
    if (options.paused) socket.pause();
  };
  const server = options.tls ? tls.createServer(options.tls, accept) : net.createServer(accept);
  await once(server.listen(options.port ?? 0, LOOPBACK), 'listening');
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onCleanup(close);
  const text = () => Buffer.concat(chunks).toString();
  const lines = async (count: number) => {
    await until(`${count} lines`, () => text().split('\n').length > count);
    return text().split('\n').slice(0, -1);
  };
  return { port: (server.address() as net.AddressInfo).port, sockets, text, lines, close };
}

/** Runs CommonJS code with the built package as `SysLogger`, and resolves when the process has ended by itself. */
export async function runScript(code: string) {
  const child = new Child([process.execPath, '-e', `const SysLogger = require('@flt/syslog-client');\n${code}`], {
    cwd: fileURLToPath(new URL('..', import.meta.url)),
  });
  await child.exited(20);
  return child;
}
