import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

type Falsy = false | 0 | '' | null | undefined;

/** Polls `condition` and resolves with its first truthy value. `what` completes "waited 20 s for ...". */
export async function until<T>(
  what: string,
  condition: () => T | Falsy | Promise<T | Falsy>,
  seconds = 20,
): Promise<T> {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (performance.now() > deadline) throw new Error(`waited ${seconds} s for ${what}`);
    await sleep(15);
    // Slow conditions in several timers at once would keep this process's own servers from ever being served.
    await nextTurn();
  }
}
