import type { Stage } from '../overview.js';
import { duration, plural } from './format.js';
import type { History } from './history.js';

export interface Condition {
  readonly level: 'bad' | 'warn' | 'ok' | 'idle';
  readonly word: string;
  /** Why it needs attention. */
  readonly reason?: string;
}

/** Fewer retries than this may be a passing fault. */
const STUCK_STEPS = 3;
const STALLED_MS = 30_000;
const RECENT_MS = 60_000;
const FILLING = 0.8;

export function conditionOf(stage: Stage, history: History, now: number): Condition {
  const { buffer, lastError } = stage;
  const past = history.of(stage);
  if (buffer?.retry) {
    const { startedAt, steps, nextAt } = buffer.retry;
    const next = nextAt > now ? `next try in ${duration(nextAt - now)}` : 'trying now';
    const reason = `failing for ${duration(now - startedAt)}, ${next}${buffer.isFull ? ', buffer full' : ''}`;
    if (steps >= STUCK_STEPS || buffer.isFull) return { level: 'bad', word: 'stuck', reason };
    return { level: 'warn', word: 'retrying', reason };
  }
  // A write that hangs gives no error, and shows only as a queue that does not move.
  const stalled = now - Math.max(past.queuedSince ?? now, past.delivered.changedAt);
  if (stalled >= STALLED_MS) {
    const reason = `${plural(buffer?.queuedChunks ?? 0, 'chunk')} queued, nothing delivered for ${duration(stalled)}`;
    return { level: 'bad', word: 'stuck', reason };
  }
  if (buffer?.isFull) return { level: 'bad', word: 'full', reason: 'the buffer is full' };
  if (past.dropped.rates.some(Boolean)) {
    return { level: 'bad', word: 'dropping', reason: `${plural(stage.dropped, 'event')} dropped` };
  }
  if (buffer && buffer.fill >= FILLING) return { level: 'warn', word: 'filling', reason: 'the buffer is nearly full' };
  if (lastError && now - lastError.at < RECENT_MS) {
    return { level: 'warn', word: 'warning', reason: `last warning ${duration(now - lastError.at)} ago` };
  }
  return past.entered.rates.some(Boolean) ? { level: 'ok', word: 'flowing' } : { level: 'idle', word: 'idle' };
}
