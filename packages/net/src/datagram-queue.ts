import type { Host } from '@flt/core';
import type { Peer } from './peer.js';

/** Emits the events of one datagram. It is called within a batch. */
export type DatagramHandler = (bytes: Buffer, sender: Peer) => void;

const MAX_DATAGRAMS = 100_000;
const MAX_BYTES = 32 * 1024 * 1024;
const BATCH_DATAGRAMS = 1024;

/**
 * Gathers the datagrams of one turn of the event loop into one batch. Their senders cannot be slowed down, so while
 * the outputs are full it holds what arrives, up to a limit.
 */
export class DatagramQueue {
  readonly #datagrams: Buffer[] = [];
  readonly #senders: Peer[] = [];
  #count = 0;
  #bytes = 0;
  #isScheduled = false;

  constructor(
    private readonly host: Host,
    private readonly handler: DatagramHandler,
  ) {}

  add(bytes: Buffer, sender: Peer): void {
    if (this.#reserve(bytes)) this.#enqueue(bytes, sender);
  }

  /** For a sender whose name is still being looked up. The promise must not reject. */
  addLater(bytes: Buffer, sender: Promise<Peer>): void {
    if (this.#reserve(bytes)) void sender.then((peer) => this.#enqueue(bytes, peer));
  }

  /** Hands in everything, whether or not the outputs have room. */
  flush(): void {
    if (this.#datagrams.length) this.host.router.batch(() => this.#handIn(Infinity));
  }

  #reserve(bytes: Buffer): boolean {
    if (this.#count >= MAX_DATAGRAMS || this.#bytes + bytes.length > MAX_BYTES) {
      this.host.drop(
        'input_queue_full',
        1,
        'dropped a datagram: the outputs are full, and so is the queue before them',
      );
      return false;
    }
    this.#count++;
    this.#bytes += bytes.length;
    return true;
  }

  #enqueue(bytes: Buffer, sender: Peer): void {
    this.#datagrams.push(bytes);
    this.#senders.push(sender);
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(this.#run);
  }

  readonly #run = (): void => {
    this.#isScheduled = this.#datagrams.length > 0;
    if (!this.#isScheduled) return;
    const receipt = this.host.router.batch(() => this.#handIn(BATCH_DATAGRAMS));
    if (!receipt.isReady) void receipt.ready().then(this.#run);
    else if (this.#datagrams.length) setImmediate(this.#run);
    else this.#isScheduled = false;
  };

  #handIn(most: number): void {
    const datagrams = this.#datagrams.splice(0, most);
    const senders = this.#senders.splice(0, most);
    this.#count -= datagrams.length;
    for (let index = 0; index < datagrams.length; index++) {
      const bytes = datagrams[index]!;
      this.#bytes -= bytes.length;
      try {
        this.handler(bytes, senders[index]!);
      } catch (error) {
        this.host.drop('input_failed', 1, 'a datagram could not be read', { peer: senders[index]!.address, error });
      }
    }
  }
}
