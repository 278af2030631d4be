import type { RemoteInfo, Socket } from 'node:dgram';
import type { AddressInfo } from 'node:net';
import type { Address, Host, UdpPort } from '@flt/core';
import { DatagramQueue, type DatagramHandler } from './datagram-queue.js';
import { readKernelDrops } from './kernel-drops.js';
import { peerAddress, type Peer } from './peer.js';
import { ReverseDns } from './reverse-dns.js';
import { untilQuiet } from './waiting.js';

export interface UdpListenerOptions extends Address {
  /** What to ask the kernel for. The default is 16 MiB. */
  readonly receiveBufferBytes?: number;
  /** Looks up each sender's name. Only that sender's datagrams wait for it. */
  readonly resolveHostnames?: boolean;
}

const RECEIVE_BUFFER_BYTES = 16 * 1024 * 1024;
const MAX_SOCKET_OPTION = 2 ** 30;
const DROPS_POLL_SECONDS = 5;
const DRAIN_MS = 250;

/** Receives datagrams on a leased port. */
export class UdpListener {
  readonly #port: UdpPort;
  readonly #names: ReverseDns | undefined;
  readonly #lookups = new Map<string, Promise<Peer>>();
  #queue: DatagramQueue | undefined;
  #lastSender: Peer | undefined;
  #received = 0;
  #bound: AddressInfo | undefined;
  #kernelDrops: number | undefined;
  #stopping: Promise<void> | undefined;

  /** Make it in `configure`. It claims the port and opens nothing. */
  constructor(
    private readonly host: Host,
    private readonly options: UdpListenerOptions,
  ) {
    this.#port = host.reserveUdp({ bind: options.bind, port: options.port });
    this.#names = options.resolveHostnames ? new ReverseDns() : undefined;
  }

  /** Resolves with the port's number once it listens. */
  async start(handler: DatagramHandler): Promise<number> {
    const { host } = this;
    this.#queue = new DatagramQueue(host, handler);
    const socket = await this.#port.listen((bytes, sender) => this.#receive(bytes, sender));
    this.#enlargeBuffer(socket);
    this.#bound = socket.address();
    // Workers share the socket, so one of them counts for all.
    if (host.worker.id === host.worker.group[0]) this.#kernelDrops = await readKernelDrops(this.#bound);
    if (this.#kernelDrops !== undefined) host.every(DROPS_POLL_SECONDS, () => this.#countKernelDrops());
    return this.#bound.port;
  }

  /** Hands in what has been received, with what the kernel still holds. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  async #stop(): Promise<void> {
    if (this.#bound) await untilQuiet(() => this.#received, 0, DRAIN_MS);
    await this.#countKernelDrops();
    this.#port.close();
    this.#names?.close();
    await Promise.all(this.#lookups.values());
    this.#queue?.flush();
  }

  #receive(bytes: Buffer, from: RemoteInfo): void {
    this.#received++;
    const address = from.family === 'IPv6' ? peerAddress(from.address) : from.address;
    const lookup = this.#names && this.#lookups.get(address);
    if (lookup) return this.#queue!.addLater(bytes, lookup);
    const hostname = this.#names?.nameOf(address) ?? address;
    if (typeof hostname !== 'string') return this.#queue!.addLater(bytes, this.#awaitName(address, hostname));
    if (this.#lastSender?.address !== address || this.#lastSender.hostname !== hostname) {
      this.#lastSender = { address, hostname };
    }
    this.#queue!.add(bytes, this.#lastSender);
  }

  #awaitName(address: string, name: Promise<string>): Promise<Peer> {
    const lookup = name.then((hostname) => {
      this.#lookups.delete(address);
      return { address, hostname };
    });
    this.#lookups.set(address, lookup);
    return lookup;
  }

  #enlargeBuffer(socket: Socket): void {
    const asked = Math.min(this.options.receiveBufferBytes ?? RECEIVE_BUFFER_BYTES, MAX_SOCKET_OPTION);
    // Linux grants what it can. Other systems refuse a size above their limit.
    for (let size = asked; size > 0; size >>= 1) {
      try {
        socket.setRecvBufferSize(size);
        break;
      } catch {
        continue;
      }
    }
    const isLinux = process.platform === 'linux';
    // Linux reports twice the size, to cover its own bookkeeping.
    const granted = socket.getRecvBufferSize() / (isLinux ? 2 : 1);
    const advice = granted < asked && isLinux ? '; for more, raise the sysctl net.core.rmem_max' : '';
    const isShortOfSetting = granted < asked && this.options.receiveBufferBytes !== undefined;
    this.host.log[isShortOfSetting ? 'warn' : 'info'](
      `the UDP receive buffer holds ${granted} bytes of the ${asked} asked for${advice}`,
    );
  }

  async #countKernelDrops(): Promise<void> {
    if (this.#kernelDrops === undefined) return;
    const total = (await readKernelDrops(this.#bound!)) ?? 0;
    const drops = total - this.#kernelDrops;
    if (drops <= 0) return;
    this.#kernelDrops = total;
    this.host.drop('udp_receive_buffer_full', drops, 'the kernel dropped datagrams: its receive buffer was full');
  }
}
