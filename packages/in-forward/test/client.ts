import { once } from 'node:events';
import net from 'node:net';
import { InputDriver } from '@flt/core/test';
import { MsgpackReader, encodeMsgpack } from '@flt/formats';
import ForwardInput from '../src/index.js';

export const TIME = 1709632800;

export const configure = (text = '') => new InputDriver(ForwardInput).configure(`bind 127.0.0.1\nport 0\n${text}`);

/** Values back to back. */
export const pack = (...values) => Buffer.concat(values.map(encodeMsgpack));

/** A sender that writes what it is given, and keeps the replies. */
export async function connect(port, socket = net.connect(port, '127.0.0.1')) {
  const reader = new MsgpackReader({ binary: 'bytes' });
  const client = {
    socket,
    replies: [],
    bytes: Buffer.alloc(0),
    closed: false,
    send: (...values) => socket.write(pack(...values)),
    get acks() {
      return client.replies.filter((reply) => reply.ack).map((reply) => reply.ack);
    },
  };
  socket.on('data', (bytes) => {
    client.bytes = Buffer.concat([client.bytes, bytes]);
    reader.write(bytes, (value) => client.replies.push(value));
  });
  socket.on('error', () => {}).on('close', () => (client.closed = true));
  await once(socket, 'connect');
  return client;
}
