import type { Socket } from 'node:net';
import type { Host, Receipt } from '@flt/core';
import { peerAddress, type Peer } from './peer.js';
import { atMost } from './waiting.js';

/** What a plugin can do with one peer. */
export interface Connection extends Peer {
  readonly port: number;
  /** Sends a reply. While the peer leaves its replies unread, nothing more is read from it. */
  write(data: string | Uint8Array): void;
  /** Reads nothing more until this has settled. */
  pauseUntil(done: Promise<unknown>): void;
  /** Reads nothing more, calls the handler's `end` and `settle`, sends what was written, and closes. */
  close(): void;
}

/** A plugin's state for one connection. What it throws is logged, and closes that connection alone. */
export interface ConnectionHandler {
  /** Takes one read. Reading pauses while the receipt that it returns is not ready. */
  data(bytes: Buffer): Receipt | undefined | void;
  /** No more bytes will come. Called once, unless the connection is handed over. */
  end?(): void;
  /** For protocols with replies: resolves when all that are owed have been written. Closing and handing over wait. */
  settle?(): Promise<unknown>;
  /** The unused bytes, for a successor. Without the method, or with undefined, the connection is closed instead. */
  rest?(): Buffer | undefined;
}

export interface ConnectionOwner {
  readonly host: Host;
  readonly lingerMs: number;
  countRead(bytes: number): void;
  forget(connection: ServedConnection): void;
}

const SETTLE_AT_STOP_MS = 5000;

/** Carries the reads of one socket to its handler, and ends the two in order. */
export class ServedConnection implements Connection {
  readonly address: string;
  readonly port: number;
  hostname: string;
  #handler: ConnectionHandler | undefined;
  #state: 'open' | 'draining' | 'closing' | 'gone' = 'open';
  #holds = 0;
  #awaitsDrain = false;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly owner: ConnectionOwner,
  ) {
    this.hostname = this.address = peerAddress(socket.remoteAddress);
    this.port = socket.remotePort ?? 0;
  }

  serve(accept: (connection: Connection) => ConnectionHandler): void {
    if (this.#handler || this.#state !== 'open') return;
    const { socket } = this;
    socket.on('data', this.#onData).on('end', this.#onEnd).on('close', this.#onEnd);
    try {
      this.#handler = accept(this);
    } catch (error) {
      return this.#fail(error);
    }
    if (socket.destroyed || socket.readableEnded) this.close();
    else if (!this.#holds && this.#state === 'open') socket.resume();
  }

  write(data: string | Uint8Array): void {
    const { socket } = this;
    if (this.#state === 'gone' || !socket.writable || socket.write(data) || this.#awaitsDrain) return;
    this.#awaitsDrain = true;
    const drained = new Promise((resolve) => socket.once('drain', resolve));
    this.pauseUntil(drained.then(() => (this.#awaitsDrain = false)));
  }

  pauseUntil(done: Promise<unknown>): void {
    if (this.#state !== 'open') return;
    const release = (): void => {
      if (--this.#holds === 0 && this.#state === 'open') this.socket.resume();
    };
    this.#holds++;
    this.socket.pause();
    done.then(release, release);
  }

  close(): void {
    void this.finish();
  }

  finish(): Promise<void> {
    if (this.#state === 'gone') return Promise.resolve();
    this.#state = 'closing';
    // A handler may close from within `data`, and must not have its `end` called from there.
    return (this.#closed ??= Promise.resolve().then(() => this.#finish()));
  }

  /** At a stop: reads on whatever the outputs say, because what the kernel holds would be lost. */
  drain(): void {
    if (this.#state !== 'open') return;
    this.#state = 'draining';
    // A sender that expects no reply learns of the stop at once, and keeps its next messages for a new connection.
    if (!this.#handler?.settle) this.socket.end();
    this.socket.resume();
  }

  /** Lets go of the socket, with its unused bytes put back, if the handler allows it. */
  async release(): Promise<Socket | undefined> {
    const { socket } = this;
    const handler = this.#handler;
    if (this.#state !== 'open' || (handler && !handler.rest)) return undefined;
    this.#holds++;
    socket.pause();
    if (handler?.settle) await atMost(SETTLE_AT_STOP_MS, handler.settle());
    const rest = handler ? handler.rest!() : Buffer.alloc(0);
    if (this.#state !== 'open' || !rest) return undefined;
    this.#state = 'gone';
    socket.off('data', this.#onData).off('end', this.#onEnd).off('close', this.#onEnd);
    if (rest.length) socket.unshift(rest);
    this.owner.forget(this);
    return socket;
  }

  readonly #onData = (bytes: Buffer): void => {
    if (this.#state === 'closing') return;
    this.owner.countRead(bytes.length);
    try {
      const receipt = this.#handler!.data(bytes);
      if (receipt && !receipt.isReady) this.pauseUntil(receipt.ready());
    } catch (error) {
      this.#fail(error);
    }
  };

  readonly #onEnd = (): void => {
    // A reset, or a stop, can find reads that backpressure has kept waiting.
    if (this.#state !== 'closing') this.#handInWaitingReads();
    this.close();
  };

  /** Ends the connection at a stop. */
  stop(): Promise<void> {
    this.#onEnd();
    return this.finish();
  }

  #handInWaitingReads(): void {
    const { socket } = this;
    if (!socket.readableLength) return;
    socket.off('data', this.#onData).pause();
    const bytes = socket.read() as Buffer | null;
    if (bytes) this.#onData(bytes);
  }

  async #finish(): Promise<void> {
    const { socket } = this;
    try {
      this.#handler?.end?.();
      await this.#handler?.settle?.();
    } catch (error) {
      this.#report(error);
    }
    // Closing with unread bytes sends a reset, which can overtake the last reply. So they are read and thrown away.
    if (!socket.destroyed) {
      const isExpected = this.#handler?.settle !== undefined && !socket.readableEnded;
      const sent = new Promise((resolve) => socket.once('close', resolve).end(() => isExpected || resolve(undefined)));
      socket.resume();
      await atMost(this.owner.lingerMs, sent);
    }
    socket.destroy();
    this.#state = 'gone';
    this.owner.forget(this);
  }

  #fail(error: unknown): void {
    this.#report(error);
    this.close();
  }

  #report(error: unknown): void {
    this.owner.host.report('connection_failed', 'closed a connection after an error', { peer: this.address, error });
  }
}
