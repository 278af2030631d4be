import net from 'node:net';
import { frame } from '../framing.js';
import { Channel, type Callback } from './channel.js';

const MAX_MESSAGE_BYTES = 1024 * 1024;
/** One write is in flight at a time, and it is sent again whole if the connection fails under it. */
const WRITE_BYTES = 64 * 1024;
const CONNECT_TIMEOUT_MS = 5000;
const WRITE_TIMEOUT_MS = 30_000;
const GOODBYE_TIMEOUT_MS = 1000;
const TICKET_TIMEOUT_MS = 250;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 5000;

type State = 'disconnected' | 'connecting' | 'idle' | 'writing' | 'backing off';

/** TCP or TLS. It connects when there is something to send, and again for as long as there still is. */
export class StreamChannel extends Channel {
  #socket?: net.Socket;
  #state: State = 'disconnected';
  #timer?: NodeJS.Timeout;
  #retryMs = FIRST_RETRY_MS;

  send(bytes: Buffer, callback?: Callback): void {
    const { framing, maxMessageBytes = MAX_MESSAGE_BYTES } = this.owner.limits;
    const usual = this.destination.transport === 'TLS' ? 'octet-counting' : 'newline';
    this.enqueue(frame(bytes, framing ?? usual, maxMessageBytes), callback);
    this.#pump();
  }

  /** Waits for the server to close its side too, which shows that it has read everything. */
  protected async disconnect(): Promise<void> {
    const socket = this.#socket;
    const isIdle = this.#state === 'idle';
    this.#socket = undefined;
    this.#enter('disconnected');
    if (!socket) return;
    const timer = setTimeout(() => socket.destroy(), isIdle ? GOODBYE_TIMEOUT_MS : 0);
    await new Promise((closed) => socket.end().once('close', closed));
    clearTimeout(timer);
  }

  /** The timer does not keep the process alive: a server that is away must not stop its application from ending. */
  #enter(state: State, timeoutMs?: number, onTimeout?: () => void): void {
    this.#state = state;
    clearTimeout(this.#timer);
    this.#timer = onTimeout && setTimeout(onTimeout, timeoutMs).unref();
  }

  #pump(): void {
    if (!this.waiting) return;
    if (this.#state === 'disconnected') this.#connect();
    else if (this.#state === 'idle' && this.#socket?.writable) this.#write(this.#socket);
  }

  #connect(): void {
    let socket: net.Socket;
    const onReady = (): void => {
      if (this.#socket !== socket || this.#state !== 'connecting') return;
      // A write in progress keeps the process alive by itself.
      socket.unref();
      this.#enter('idle');
      this.#pump();
    };
    try {
      socket = this.destination.transport === 'TLS' ? this.#dialTls(onReady) : this.#dial(onReady);
    } catch (error) {
      // A bad option, such as a key that is not PEM, which no retry would mend.
      this.#enter('disconnected');
      return this.abandon(error as Error);
    }
    this.#socket = socket;
    this.#enter('connecting', CONNECT_TIMEOUT_MS, () => socket.destroy(new Error('connecting timed out')));
    socket.setNoDelay().setKeepAlive(true, 60_000);
    socket.on('error', (error) => this.#socket === socket && this.owner.warn(this.explain(error)));
    socket.on('close', () => this.#socket === socket && this.#onClose());
    // Reading is how the server's goodbye is noticed before a message is written after it.
    socket.resume();
  }

  #dial(onReady: () => void): net.Socket {
    return net.connect({ host: this.destination.address, port: this.destination.port }, onReady);
  }

  #dialTls(onReady: () => void): net.Socket {
    const { address: host, port, tls } = this.destination;
    const servername = net.isIP(host) ? undefined : host;
    const socket = process.getBuiltinModule('node:tls').connect({ servername, ...tls, host, port }, () => {
      if (socket.getProtocol() !== 'TLSv1.3') return onReady();
      // In TLS 1.3 the server may yet refuse our certificate, and would discard what we had written. Its session
      // ticket is the sign that it has not.
      socket.once('session', () => setImmediate(onReady));
      setTimeout(onReady, TICKET_TIMEOUT_MS).unref();
    });
    return socket;
  }

  #write(socket: net.Socket): void {
    const batch: Buffer[] = [];
    let size = 0;
    for (let message; size < WRITE_BYTES && (message = this.peek(batch.length)); size += message.bytes.length) {
      batch.push(message.bytes);
    }
    this.#enter('writing', WRITE_TIMEOUT_MS, () => socket.destroy(new Error('the server has stopped reading')));
    socket.write(Buffer.concat(batch, size), (error) => {
      // Node reports a write that was cut short by the socket's end as a success.
      if (error || socket.destroyed || this.#socket !== socket) return;
      for (let left = batch.length; left > 0; left--) this.settle();
      this.#retryMs = FIRST_RETRY_MS;
      this.#enter('idle');
      this.#pump();
    });
  }

  #onClose(): void {
    this.#socket = undefined;
    if (!this.waiting) return this.#enter('disconnected');
    this.#enter('backing off', this.#retryMs, () => this.#connect());
    // One broken connection is no proof that the server is away, so the process does wait for the first retry.
    if (this.#retryMs === FIRST_RETRY_MS) this.#timer?.ref();
    this.#retryMs = Math.min(this.#retryMs * 2, LAST_RETRY_MS);
  }
}
