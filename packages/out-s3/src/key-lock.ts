// Shared by all outputs of the process: two sections, or one before and after a reload, may want the same key.
const held = new Map<string, Promise<unknown>>();

/** Runs one task at a time for each name. */
export async function withKeyLock<T>(name: string, task: () => Promise<T>): Promise<T> {
  for (let other; (other = held.get(name));) await other.catch(() => {});
  const running = task().finally(() => held.delete(name));
  held.set(name, running);
  return running;
}
