/** Waits for the work, but no longer than this. It never rejects and leaves no timer behind. */
export async function atMost(milliseconds: number, work: Promise<unknown> | void): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)));
  await Promise.race([Promise.resolve(work).catch(() => {}), timeout]);
  clearTimeout(timer);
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
