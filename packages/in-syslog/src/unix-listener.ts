import type { EventEmitter } from 'node:events';
import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { getSystemErrorMap } from 'node:util';
import { ConfigError, messageOf, type Host } from '@flt/core';
import { DatagramQueue, type DatagramHandler } from '@flt/net';

/** Its methods report failure at once, through the `error` event. */
interface UnixSocket extends EventEmitter {
  bind(path: string): void;
  connect(path: string): void;
  close(): void;
}

interface UnixDgram {
  createSocket(type: 'unix_dgram'): UnixSocket;
}

const MAX_PATH_BYTES = process.platform === 'linux' ? 107 : 103;
const MAX_DRAIN_TURNS = 2000;

/** Receives on a Unix datagram socket, which Node cannot do by itself. */
export class UnixListener {
  readonly #library: UnixDgram;
  #socket: UnixSocket | undefined;
  #queue: DatagramQueue | undefined;
  #received = 0;

  constructor(
    private readonly host: Host,
    private readonly path: string,
    private readonly permission: number,
  ) {
    if (Buffer.byteLength(path) > MAX_PATH_BYTES) {
      throw new ConfigError(`the path of a socket may have at most ${MAX_PATH_BYTES} bytes`, { param: 'path' });
    }
    host.claim(`the socket ${resolve(path)}`);
    this.#library = loadLibrary();
  }

  start(handler: DatagramHandler): void {
    const { host, path } = this;
    this.#removeStaleSocket();
    const socket = this.#library.createSocket('unix_dgram');
    const failure = failureOf(socket, () => socket.bind(path));
    if (failure) {
      socket.close();
      throw new Error(`cannot listen on ${path}: ${failure[1]}`);
    }
    this.#socket = socket;
    const queue = (this.#queue = new DatagramQueue(host, handler));
    const sender = { address: hostname(), hostname: hostname() };
    socket.on('message', (bytes: unknown) => {
      this.#received++;
      if (Buffer.isBuffer(bytes)) queue.add(bytes, sender);
    });
    chmodSync(path, this.permission);
    host.log.info(`listening on unix ${path}`);
  }

  async stop(): Promise<void> {
    const socket = this.#socket;
    if (!socket) return;
    this.#socket = undefined;
    try {
      rmSync(this.path, { force: true });
      await this.#drain();
    } finally {
      socket.close();
      this.#queue?.flush();
    }
  }

  /** The library reads one datagram in each turn of the event loop. */
  async #drain(): Promise<void> {
    await nextTurn();
    for (let turn = 0, before = -1; before !== this.#received && turn < MAX_DRAIN_TURNS; turn++) {
      before = this.#received;
      await nextTurn();
    }
  }

  /** Only a socket on which nobody listens is taken away: never another program's, and never a file or a link. */
  #removeStaleSocket(): void {
    const { path } = this;
    const found = lstatSync(path, { throwIfNoEntry: false });
    if (!found) return;
    if (!found.isSocket()) throw new Error(`cannot listen on ${path}: it exists and is not a socket`);
    const probe = this.#library.createSocket('unix_dgram');
    const failure = failureOf(probe, () => probe.connect(path));
    probe.close();
    if (failure?.[0] === 'ECONNREFUSED') return rmSync(path);
    throw new Error(
      `cannot listen on ${path}: ${failure?.[0] === 'EACCES' ? failure[1] : 'another program listens there'}`,
    );
  }
}

function failureOf(socket: UnixSocket, action: () => void): [code: string, text: string] | undefined {
  let failure: [string, string] | undefined;
  const note = (error: NodeJS.ErrnoException): void => {
    failure = getSystemErrorMap().get(error.errno ?? 0) ?? ['', error.message];
  };
  socket.once('error', note);
  action();
  socket.off('error', note);
  return failure;
}

function loadLibrary(): UnixDgram {
  try {
    return createRequire(import.meta.url)('unix-dgram') as UnixDgram;
  } catch (error) {
    throw new ConfigError(
      `path needs the package unix-dgram, which did not load (${messageOf(error).split('\n')[0]})`,
      {
        param: 'path',
        hint: 'Run `npm install unix-dgram`, which needs a C++ compiler. After a change of Node, run `npm rebuild unix-dgram`.',
      },
    );
  }
}
