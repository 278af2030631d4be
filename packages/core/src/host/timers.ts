import type { Timer } from '../plugin/host.js';

type Task = () => void | Promise<void>;

/** Node fires a longer timeout at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** The timers of one plugin. */
export class Timers {
  readonly #pending = new Set<Timer>();
  #ended = false;

  constructor(private readonly onError: (error: unknown) => void) {}

  after(seconds: number, task: Task): Timer {
    let handle: NodeJS.Timeout | undefined;
    const timer: Timer = {
      cancel: () => {
        clearTimeout(handle);
        this.#pending.delete(timer);
      },
    };
    const wait = (milliseconds: number): void => {
      if (milliseconds > MAX_TIMEOUT_MS) handle = setTimeout(wait, MAX_TIMEOUT_MS, milliseconds - MAX_TIMEOUT_MS);
      else handle = setTimeout(() => void this.#run(timer, task), Math.max(0, milliseconds));
    };
    if (this.#ended) return timer;
    this.#pending.add(timer);
    wait(seconds * 1000);
    return timer;
  }

  every(seconds: number, task: Task): Timer {
    let cancelled = false;
    const round = async (): Promise<void> => {
      try {
        await task();
      } finally {
        if (!cancelled) next = this.after(seconds, round);
      }
    };
    let next = this.after(seconds, round);
    return {
      cancel() {
        cancelled = true;
        next.cancel();
      },
    };
  }

  end(): void {
    this.#ended = true;
    for (const timer of this.#pending) timer.cancel();
  }

  async #run(timer: Timer, task: Task): Promise<void> {
    this.#pending.delete(timer);
    try {
      await task();
    } catch (error) {
      this.onError(error);
    }
  }
}
