/** Enough for UDP at a high rate while outputs are exchanged. Other inputs stop reading after one batch. */
const MAX_HELD = 500_000;

/** Holds back what inputs emit while there are no outputs to take it: in a reload, or beside an old process. */
export class Gate {
  isShut = false;
  #held: (() => void)[] = [];
  #events = 0;

  /** False if too much is held already. */
  hold(replay: () => void, events: number): boolean {
    if (this.#events + events > MAX_HELD) return false;
    this.#events += events;
    this.#held.push(replay);
    return true;
  }

  shut(): void {
    this.isShut = true;
  }

  open(): void {
    this.isShut = false;
    this.#events = 0;
    for (const replay of this.#held.splice(0)) replay();
  }
}
