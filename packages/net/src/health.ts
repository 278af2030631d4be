import type { Host, Snapshot } from '@flt/core';
import { jsonReply, type Route } from './routes.js';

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

/** Tells how the whole collector is doing. Only with `strict` in the query does a problem make it a failure. */
export function healthRoute(host: Host): Route {
  return async (query) => {
    const problems = problemsOf(await host.inspect());
    const status = problems.length && query.has('strict') ? 503 : 200;
    return jsonReply({ status: problems.length ? 'degraded' : 'ok', problems }, { status });
  };
}
