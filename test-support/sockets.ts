import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { LOOPBACK } from './ports.js';

/** Sends each argument as one datagram, in order. */
export async function sendUdp(port: number, ...datagrams: (string | Buffer)[]): Promise<void> {
  const socket = dgram.createSocket('udp4');
  try {
    for (const datagram of datagrams) {
      await new Promise<void>((sent, failed) =>
        socket.send(datagram, port, LOOPBACK, (error) => (error ? failed(error) : sent())),
      );
    }
  } finally {
    socket.close();
  }
}

/** Connects, writes, and resolves once the data and the end of the stream have gone out. */
export async function sendTcp(port: number, data: string | Buffer): Promise<void> {
  const socket = net.connect(port, LOOPBACK).resume();
  await once(socket.end(data), 'finish');
  // The collector may be killed before it closes its side.
  socket.on('error', () => {}).unref();
}
