import { within } from '@flt/core';

/** Waits for the work, but no longer than this. It never rejects. */
export async function atMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  await within(milliseconds / 1000, work).catch(() => {});
}

/** Waits until a count has stood still for this long, with the sockets polled in between, or until the limit. */
export async function untilQuiet(count: () => number, quietMs: number, limitMs: number): Promise<void> {
  const deadline = performance.now() + limitMs;
  let before: number;
  do {
    before = count();
    await new Promise((resolve) => setTimeout(() => setImmediate(resolve), quietMs));
  } while (count() !== before && performance.now() < deadline);
}
