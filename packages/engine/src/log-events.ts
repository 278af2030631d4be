import { EventTime } from '@flt/core';
import type { LogEntry } from '@flt/core/host';
import type { Rules } from './lint.js';
import { fieldsOf, textOf } from './log-format.js';
import { LOG_LABEL, ROOT_LABEL } from './routing/label.js';
import type { Runtime } from './runtime.js';

const MAX_WAITING = 1000;

/**
 * Emits flt's own log as events tagged `fluent.LEVEL`: into `<label @FLUENT_LOG>`, or else to a top-level `<match>`
 * that names such tags outright. Returns undefined if the configuration has neither.
 */
export function createLogEmitter({ dispatcher, own }: Runtime, rules: Rules): ((entry: LogEntry) => void) | undefined {
  const asksForLog = rules
    .get(ROOT_LABEL)
    ?.some(({ kind, pattern }) => kind === 'output' && /(^|\s)fluent\./.test(pattern.text));
  if (!rules.has(LOG_LABEL) && !asksForLog) return undefined;
  const label = dispatcher.label(rules.has(LOG_LABEL) ? LOG_LABEL : ROOT_LABEL);
  const waiting: [EventTime, LogEntry][] = [];
  let emitting = false;

  const emitWaiting = (): void => {
    emitting = true;
    for (const [time, entry] of waiting.splice(0)) {
      const tag = `fluent.${entry.level}`;
      if (!label.routeFor(tag).output) continue;
      own.counters.received++;
      dispatcher.send(label, own, tag, time, { ...fieldsOf(entry), message: textOf(entry) });
    }
    emitting = false;
  };
  return (entry) => {
    // What the emitting itself logs is not emitted, or it might never end.
    if (emitting || waiting.length >= MAX_WAITING) return;
    if (waiting.push([EventTime.now(), entry]) === 1) setImmediate(emitWaiting);
  };
}
