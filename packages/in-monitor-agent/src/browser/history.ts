import type { Overview, Stage } from '../overview.js';

export const MAX_POINTS = 60;
/** Outputs deliver in bursts, so a rate is taken over this many readings. */
const RATE_SPAN = 3;

/** The latest readings of one figure. */
export class Series {
  readonly values: number[] = [];
  readonly rates: number[] = [];
  /** When the figure was last seen to move. */
  changedAt = 0;
  readonly #times: number[] = [];

  get rate(): number | undefined {
    return this.rates.at(-1);
  }

  add(time: number, value: number): void {
    const from = Math.max(0, this.values.length - RATE_SPAN);
    const seconds = (time - (this.#times[from] ?? time)) / 1000;
    // A total starts again from zero when its process does.
    if (seconds > 0) this.rates.push(Math.max(0, value - this.values[from]!) / seconds);
    if (value !== this.values.at(-1)) this.changedAt = time;
    this.values.push(value);
    this.#times.push(time);
    for (const list of [this.values, this.rates, this.#times]) if (list.length > MAX_POINTS) list.shift();
  }
}

class StageHistory {
  readonly entered = new Series();
  readonly delivered = new Series();
  readonly filtered = new Series();
  readonly dropped = new Series();
  /** Since when chunks have been queued without a break. */
  queuedSince: number | undefined;

  add(time: number, stage: Stage): void {
    for (const name of ['entered', 'delivered', 'filtered', 'dropped'] as const) this[name].add(time, stage[name]);
    this.queuedSince = stage.buffer?.queuedChunks ? (this.queuedSince ?? time) : undefined;
  }
}

/** What the page has seen since it was opened. */
export class History {
  readonly received = new Series();
  readonly delivered = new Series();
  readonly filtered = new Series();
  readonly buffered = new Series();
  readonly dropped = new Series();
  #stages = new Map<string, StageHistory>();

  of(stage: Stage): StageHistory {
    return this.#stages.get(stage.key) ?? new StageHistory();
  }

  add({ now, accounts, stages }: Overview): void {
    for (const name of ['received', 'delivered', 'filtered', 'buffered'] as const) this[name].add(now, accounts[name]);
    const dropped = Object.values(accounts.dropped).reduce((total, events) => total + events, 0);
    this.dropped.add(now, dropped);
    this.#stages = new Map(stages.map((stage) => [stage.key, this.of(stage)]));
    for (const stage of stages) this.of(stage).add(now, stage);
  }
}
