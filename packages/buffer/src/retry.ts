import type { BufferConfig } from './params.js';

export type RetryConfig = Pick<BufferConfig, Extract<keyof BufferConfig, `retry_${string}`>>;

/** Keeps an unbounded backoff a finite number. */
const LONGEST_WAIT_SECONDS = 10 * 365 * 86_400;

/** One spell of failures of a destination. Times are Unix milliseconds. */
export class Retry {
  /** The retries that have failed. */
  steps = 0;
  nextAt: number;
  readonly #deadline: number;
  readonly #secondaryAt: number;
  /** The backoff begins anew for the secondary. */
  #stepsOfPrimary = 0;

  constructor(
    private readonly config: RetryConfig,
    hasSecondary: boolean,
    readonly startedAt: number,
  ) {
    this.#deadline = config.retry_forever ? Infinity : startedAt + config.retry_timeout * 1000;
    const switchesOver = hasSecondary && !config.retry_forever;
    this.#secondaryAt = switchesOver ? startedAt + this.#totalWait() * config.retry_secondary_threshold : Infinity;
    this.nextAt = this.#next(startedAt);
  }

  usesSecondary(now: number): boolean {
    return now >= this.#secondaryAt;
  }

  isExhausted(now: number): boolean {
    const { retry_forever: forever, retry_max_times: maxTimes = Infinity } = this.config;
    return !forever && (this.steps >= maxTimes || now >= this.#deadline);
  }

  /** Counts a failed retry, and sets the time of the next. */
  step(now: number): void {
    this.steps++;
    if (this.usesSecondary(now)) this.#stepsOfPrimary ||= this.steps;
    this.nextAt = this.#next(now);
  }

  #next(now: number): number {
    const jitter = this.config.retry_randomize ? 0.875 + Math.random() / 4 : 1;
    const next = Math.min(now + this.#wait(this.steps - this.#stepsOfPrimary) * jitter, this.#deadline);
    return this.usesSecondary(now) ? next : Math.min(next, this.#secondaryAt);
  }

  #wait(step: number): number {
    const { retry_type: type, retry_wait: wait, retry_exponential_backoff_base: base } = this.config;
    if (type === 'periodic' || wait === 0) return wait * 1000;
    return Math.min(wait * base ** step, this.config.retry_max_interval ?? LONGEST_WAIT_SECONDS) * 1000;
  }

  #totalWait(): number {
    const { retry_max_times: maxTimes, retry_timeout: timeout } = this.config;
    if (maxTimes === undefined) return timeout * 1000;
    let total = 0;
    for (let step = 0; step < maxTimes; step++) {
      const wait = this.#wait(step);
      if (wait === this.#wait(step + 1)) return Math.min(total + wait * (maxTimes - step), timeout * 1000);
      total += wait;
    }
    return Math.min(total, timeout * 1000);
  }
}
