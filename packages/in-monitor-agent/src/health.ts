import type { Snapshot } from '@flt/core';

/** What keeps events from moving at this moment. */
export function problemsOf({ workers, plugins }: Snapshot): string[] {
  const problems = new Set<string>();
  if (workers.running < workers.configured) problems.add(`${workers.running} of ${workers.configured} workers answer`);
  for (const { id, buffer } of plugins) {
    if (buffer?.retry) problems.add(`${id} is retrying`);
    if (buffer?.isFull) problems.add(`${id} has a full buffer`);
  }
  return [...problems];
}
