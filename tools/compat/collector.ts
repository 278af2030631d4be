import type { SpawnOptions } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Child, isListening } from '../../test-support/index.js';

const RUNNING = /flt is running|fluentd worker is now running/;
/** How long a collector whose ports are open may take to say that it runs. A case may have silenced its log. */
const GRACE_MS = 2000;
const SETTLE_MS = 100;

/** The collector under test, across its restarts. */
export class Collector {
  child: Child;
  readonly #ended: Child[] = [];

  constructor(
    private readonly command: string[],
    private readonly options: SpawnOptions,
    private readonly ports: number[],
  ) {
    this.child = new Child(command, options);
  }

  get stdout(): Buffer {
    return Buffer.concat([...this.#ended, this.child].map((child) => child.stdoutBytes));
  }

  /** Both streams, because Fluentd logs to standard output. */
  get log(): string {
    return [...this.#ended, this.child].map((child) => child.stdout + child.stderr).join('');
  }

  /** Resolves once it is running or has ended. */
  async started(): Promise<void> {
    const { child, ports } = this;
    let openSince: number | undefined;
    const isUp = (): boolean => {
      if (!child.running || RUNNING.test(child.stderr + child.stdout)) return true;
      if (!ports.every(isListening)) return false;
      openSince ??= performance.now();
      return performance.now() - openSince > GRACE_MS;
    };
    await child.until('it to start', isUp, 40);
    await sleep(SETTLE_MS);
  }

  async restart(signal: NodeJS.Signals): Promise<void> {
    await this.child.stop(signal);
    this.#ended.push(this.child);
    this.child = new Child(this.command, this.options);
    await this.started();
  }
}
