/** Beyond this many, the series that was used longest ago is forgotten, and found again if it comes back. */
const MAX_SERIES = 10_000;
/** So many numbers are tried one by one, so that a gap among the first few is filled. Then the steps double. */
const SINGLE_STEPS = 16;

/**
 * Hands out rising numbers for each series of keys, each number once. A worker has only the numbers that leave its own
 * as the remainder, so that workers never want the same key.
 */
export class Sequences {
  readonly #next = new Map<string, number>();

  constructor(
    private readonly worker: number,
    private readonly workers: number,
  ) {}

  take(series: string, atLeast = 0): number {
    const number = this.#peek(series, atLeast);
    this.skipTo(series, number + 1);
    return number;
  }

  skipTo(series: string, number: number): void {
    const next = this.#peek(series, number);
    this.#next.delete(series);
    this.#next.set(series, next);
    if (this.#next.size > MAX_SERIES) this.#next.delete(this.#next.keys().next().value!);
  }

  /** Moves on to a number that is free, with a count of questions that grows as the logarithm of those taken. */
  async skipTaken(series: string, isTaken: (number: number) => Promise<boolean>): Promise<void> {
    const first = this.#peek(series, 0);
    const numberAt = (step: number): number => first + step * this.workers;
    let taken = -1;
    let free = 0;
    while (await isTaken(numberAt(free))) {
      taken = free;
      free = free < SINGLE_STEPS ? free + 1 : free * 2;
      if (!Number.isSafeInteger(numberAt(free))) throw new Error('the store says that every key is taken');
    }
    while (free - taken > 1) {
      const middle = Math.floor((taken + free) / 2);
      if (await isTaken(numberAt(middle))) taken = middle;
      else free = middle;
    }
    this.skipTo(series, numberAt(free));
  }

  #peek(series: string, atLeast: number): number {
    const lowest = Math.max(this.#next.get(series) ?? 0, atLeast);
    return Math.ceil((lowest - this.worker) / this.workers) * this.workers + this.worker;
  }
}
