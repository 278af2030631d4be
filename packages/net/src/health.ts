import type { Snapshot } from '@flt/core';

/** What keeps events from moving at this moment. */
function problemsOf({ workers, plugins }: Snapshot): string[] {
  const problems = new Set<string>();
  if (workers.running < workers.configured) problems.add(`${workers.running} of ${workers.configured} workers answer`);
  for (const { id, buffer } of plugins) {
    if (buffer?.retry) problems.add(`${id} is retrying`);
    if (buffer?.isFull) problems.add(`${id} has a full buffer`);
  }
  return [...problems];
}

/** The answer of a `/health` route. Only with `strict` in the query does a problem make it a failure. */
export function healthOf(snapshot: Snapshot, query: URLSearchParams): { status: number; body: object } {
  const problems = problemsOf(snapshot);
  const status = problems.length && query.has('strict') ? 503 : 200;
  return { status, body: { status: problems.length ? 'degraded' : 'ok', problems } };
}
