import { randomInt } from 'node:crypto';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';

export const LOOPBACK = '127.0.0.1';

// Below the range that the kernel gives to outgoing connections, and below Fluentd's usual ports.
const FIRST_PORT = 11_000;
const LAST_PORT = 24_000;
const handedOut = new Set<number>();

async function canBind(port: number): Promise<boolean> {
  const sockets = [net.createServer().listen(port, LOOPBACK), dgram.createSocket('udp4').bind(port, LOOPBACK)];
  const results = await Promise.allSettled(sockets.map((socket) => once(socket, 'listening')));
  await Promise.all(sockets.map((socket) => new Promise((closed) => socket.close(() => closed(undefined)))));
  return results.every(({ status }) => status === 'fulfilled');
}

/** A loopback port that is free for both TCP and UDP, and that this process has not been given before. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(FIRST_PORT, LAST_PORT);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (await canBind(port)) return port;
  }
}

/** Whether any process has bound the port, by TCP or UDP, found without touching it. Linux only. */
export function isListening(port: number): boolean {
  const hex = port.toString(16).toUpperCase().padStart(4, '0');
  const bound = new RegExp(`^ *\\d+: \\w+:${hex} \\w+:0000 (0A|07) `, 'm');
  return ['tcp', 'tcp6', 'udp', 'udp6']
    .map((table) => `/proc/net/${table}`)
    .some((table) => fs.existsSync(table) && bound.test(fs.readFileSync(table, 'latin1')));
}
