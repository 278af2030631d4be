import dgram from 'node:dgram';
import dns from 'node:dns';
import { isIP } from 'node:net';
import { cut } from '../framing.js';
import { Channel, MAX_DATAGRAM_BYTES, type Callback } from './channel.js';

const LOOKUP_EVERY_MS = 60_000;
/** Asking for the size of the socket's queue costs a call, so a short burst is not checked. */
const UNCHECKED_BURST = 256;

/** One for each IP version, shared by all loggers, so that a logger made per request costs no descriptor. */
const sockets = new Map<number, dgram.Socket>();

function socketFor(family: number): dgram.Socket {
  const existing = sockets.get(family);
  if (existing) return existing;
  // Node's own lookup defers even for an IP address. With this one, binding and sending happen within the call, and
  // a line logged just before process.exit() is not lost.
  const socket = dgram.createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    lookup: (address, _options, done) => done(null, address || (family === 6 ? '::' : '0.0.0.0'), family),
  });
  let failure: Error | undefined;
  socket.on('error', (error) => (failure = error));
  // Exclusive, or a cluster worker would ask its primary for the socket.
  socket.bind({ port: 0, exclusive: true }).unref();
  if (failure) {
    socket.close();
    throw failure;
  }
  sockets.set(family, socket);
  return socket;
}

export class UdpChannel extends Channel {
  #server: dns.LookupAddress = { address: this.destination.address, family: isIP(this.destination.address) };
  readonly #isName = this.#server.family === 0;
  #nextLookup = 0;

  send(whole: Buffer, callback?: Callback): void {
    const bytes = cut(whole, Math.min(this.owner.limits.maxMessageBytes ?? Infinity, MAX_DATAGRAM_BYTES));
    if (this.#isName && performance.now() >= this.#nextLookup) this.#lookUp();
    if (this.#server.family) this.#transmit(bytes, callback);
    else this.enqueue(bytes, callback);
  }

  protected disconnect(): void {}

  #transmit(bytes: Buffer, callback?: Callback): void {
    const socket = socketFor(this.#server.family);
    if (this.inFlight > UNCHECKED_BURST && socket.getSendQueueSize() > this.owner.limits.maxQueueBytes) {
      return this.overflow(callback);
    }
    const onSent: Callback = callback ? (error, size) => this.#onSent(error, size, callback) : this.#onSent;
    socket.send(bytes, this.destination.port, this.#server.address, onSent);
    this.inFlight++;
  }

  readonly #onSent = (error: Error | null, size?: number, callback?: Callback): void => {
    this.inFlight--;
    this.checkIdle();
    if (error) this.owner.lose(this.explain(error), callback);
    else callback?.(null, size);
  };

  /** The last address serves until there is a new one. IPv4 is preferred, as it is all that ain2 speaks. */
  #lookUp(): void {
    dns.lookup(this.destination.address, { all: true }, (error, found) => {
      if (!error) this.#server = found.find(({ family }) => family === 4) ?? found[0] ?? this.#server;
      this.#nextLookup = this.#server.family ? performance.now() + LOOKUP_EVERY_MS : 0;
      if (this.#server.family) this.#sendQueued();
      else this.abandon(error ?? new Error('the name has no address'));
    });
    this.#nextLookup = Infinity;
  }

  #sendQueued(): void {
    try {
      for (let message; (message = this.peek()); this.dequeue()) this.#transmit(message.bytes, message.callback);
    } catch (error) {
      this.abandon(error as Error);
    }
  }
}
