import { setTimeout as sleep } from 'node:timers/promises';
import { sendEvents } from '../../test-support/forward.js';
import type { Ledger } from './ledger.js';
import type { Random } from './random.js';

export interface LoadShape {
  readonly senders: number;
  readonly largestBatch: number;
  readonly pauseMilliseconds: number;
}

const RECONNECT_MILLISECONDS = 40;

/** Senders that never resend: a batch without an acknowledgement is given up, so any repeat is flt's. */
export class Load {
  #running = true;
  readonly #senders: Promise<void>[];

  constructor(
    private readonly port: number,
    private readonly ledger: Ledger,
    private readonly shape: LoadShape,
    random: Random,
  ) {
    this.#senders = Array.from({ length: shape.senders }, () => this.#send(random.fork()));
  }

  async stop(): Promise<void> {
    this.#running = false;
    await Promise.all(this.#senders);
  }

  async #send(random: Random): Promise<void> {
    while (this.#running) {
      const records = this.ledger.issue(1 + random.below(this.shape.largestBatch));
      try {
        await sendEvents(this.port, 'crash', records);
        this.ledger.acknowledge(records);
        await sleep(this.shape.pauseMilliseconds);
      } catch {
        await sleep(RECONNECT_MILLISECONDS);
      }
    }
  }
}
