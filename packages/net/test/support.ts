import net from 'node:net';
import { Input } from '@flt/core';
import { InputDriver } from '@flt/core/test';
import { TcpListener, transportSection } from '../src/index.js';

export const LOCAL = { bind: '127.0.0.1', port: 0 };

/** An input that does no more than hold the listener which `create` makes. */
export function inputOf(create, handlerOf) {
  return class Listening extends Input.withParams({ transport: transportSection() }) {
    async configure() {
      this.listener = await create(this.host, this.config.transport);
    }
    async start() {
      await this.listener.start(handlerOf(this.router));
    }
    async shutdown() {
      await this.listener?.stop();
    }
  };
}

/** Emits each read as text, and `(end)` at the end. */
export const recording = (router) => (connection) => ({
  data: (bytes) => router.batch(() => router.emit(connection.hostname, 0, { text: bytes.toString() })),
  end: () => router.emit(connection.hostname, 0, { text: '(end)' }),
});

export function tcpDriver({ config = '', handlerOf = recording, ...options } = {}) {
  const create = (host, transport) => TcpListener.create(host, { ...LOCAL, transport, ...options });
  return new InputDriver(inputOf(create, handlerOf)).configure(config);
}

export const textOf = (driver) => driver.records.map(({ text }) => text).join('');

/** Gathers what a client receives. `gone` resolves when it has closed, for whatever reason. */
export function watch(socket) {
  socket.received = '';
  socket.on('data', (bytes) => (socket.received += bytes)).on('error', (error) => (socket.failure = error));
  socket.gone = new Promise((resolve) => socket.once('close', resolve));
  return socket;
}

export const connect = (port) => watch(net.connect(port, '127.0.0.1'));
