import { messageOf } from '../errors.js';
import type { LogFields, Logger } from '../plugin/host.js';
import type { Counters } from '../plugin/snapshot.js';

/** Beyond this many names a plugin is making them up from data, and the rest share one. */
const MAX_NAMES = 100;

export function createCounters(): Counters {
  return { received: 0, accepted: 0, delivered: 0, filtered: 0, errors: 0, dropped: {}, occurrences: {} };
}

/** Turns one named occurrence into both a count and a rate-limited log line. */
export class Ledger {
  lastError: { message: string; at: number } | undefined;
  readonly #quiet = new Map<string, { until: number; skipped: number }>();

  constructor(
    readonly counters: Counters,
    private readonly log: Logger,
    private readonly quietSeconds: () => number,
  ) {}

  report(name: string, message: string, fields?: LogFields): void {
    this.#warn(add(this.counters.occurrences, name, 1), message, fields);
  }

  drop(reason: string, events: number, message: string, fields?: LogFields): void {
    this.#warn(`drop ${add(this.counters.dropped, reason, events)}`, message, { ...fields, reason, events });
  }

  #warn(name: string, message: string, fields: LogFields = {}): void {
    const at = Date.now();
    this.lastError = { message: fields.error === undefined ? message : `${message}: ${messageOf(fields.error)}`, at };
    const quiet = this.#quiet.get(name);
    if (quiet && at < quiet.until) return void quiet.skipped++;
    this.#quiet.set(name, { until: at + this.quietSeconds() * 1000, skipped: 0 });
    this.log.warn(message, quiet?.skipped ? { ...fields, similar_not_logged: quiet.skipped } : fields);
  }
}

function add(totals: Record<string, number>, name: string, amount: number): string {
  const key = Object.hasOwn(totals, name) || Object.keys(totals).length < MAX_NAMES ? name : 'other';
  totals[key] = (Object.hasOwn(totals, key) ? totals[key]! : 0) + amount;
  return key;
}
