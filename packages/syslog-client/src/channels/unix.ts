import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import { cut } from '../framing.js';
import { Channel, MAX_DATAGRAM_BYTES, type Callback } from './channel.js';

interface UnixSocket {
  /** It calls back before it returns. */
  send(bytes: Buffer, offset: number, length: number, path: string, done: (error?: { errno: number }) => void): void;
  close(): void;
}

interface UnixDgram {
  createSocket(type: 'unix_dgram'): UnixSocket;
}

const SYSTEM_LOG = process.platform === 'darwin' ? '/var/run/syslog' : '/dev/log';
const RETRY_MS = 2;
/** A reader that takes nothing for this long no longer keeps the process alive. */
const PATIENCE_MS = 5000;
const STALLED_RETRY_MS = 250;

let addon: UnixDgram | undefined;

export function loadUnixDgram(): UnixDgram {
  try {
    return (addon ??= createRequire(import.meta.url)('unix-dgram') as UnixDgram);
  } catch (cause) {
    const advice = 'Install a C++ compiler, make and Python, then run `npm install unix-dgram`; or use UDP or TCP.';
    throw new Error(`A Unix socket path needs the unix-dgram addon, which cannot be loaded. ${advice}`, { cause });
  }
}

export class UnixChannel extends Channel {
  readonly #path = this.destination.path || SYSTEM_LOG;
  #socket?: UnixSocket;
  #retry?: NodeJS.Timeout;
  #fullSince?: number;

  protected override get name(): string {
    return this.#path;
  }

  send(bytes: Buffer, callback?: Callback): void {
    this.enqueue(cut(bytes, this.owner.limits.maxMessageBytes ?? MAX_DATAGRAM_BYTES), callback);
    if (!this.#retry) this.#pump();
  }

  protected disconnect(): void {
    clearTimeout(this.#retry);
  }

  #pump(): void {
    this.#retry = undefined;
    for (let message; (message = this.peek());) {
      const error = this.#transmit(message.bytes);
      if (error?.code === 'EAGAIN' || error?.code === 'ENOBUFS') return this.#waitForReader();
      this.#fullSince = undefined;
      this.settle(error && this.explain(error));
    }
  }

  #waitForReader(): void {
    this.#fullSince ??= performance.now();
    const isStalled = performance.now() - this.#fullSince > PATIENCE_MS;
    this.#retry = setTimeout(() => this.#pump(), isStalled ? STALLED_RETRY_MS : RETRY_MS);
    if (!isStalled) return;
    this.#retry.unref();
    this.owner.warn(this.explain(new Error('nothing is reading from it')));
  }

  #transmit(bytes: Buffer): NodeJS.ErrnoException | undefined {
    try {
      let code: string | undefined;
      this.#open().send(
        bytes,
        0,
        bytes.length,
        this.#path,
        (error) => (code = error && getSystemErrorName(error.errno)),
      );
      return code === undefined ? undefined : Object.assign(new Error(code), { code });
    } catch (error) {
      return error as Error;
    }
  }

  /** The addon cannot unref a socket, so one lives for a single turn of the event loop. */
  #open(): UnixSocket {
    if (this.#socket) return this.#socket;
    const socket = loadUnixDgram().createSocket('unix_dgram');
    setImmediate(() => {
      this.#socket = undefined;
      socket.close();
    });
    return (this.#socket = socket);
  }
}
