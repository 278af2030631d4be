import type { Engine } from '@flt/engine';
import { stringifyJson } from '@flt/formats';
import { MAX_TAP_RATE, type TapLine, type TapRequest } from '../tap-protocol.js';

const MAX_LINE_LENGTH = 2 ** 18;

/** Taps an engine. Beyond the rate, an event costs one comparison and a count. */
export function sample(engine: Engine, { pattern, stage, rate }: TapRequest, send: (line: string) => void): () => void {
  const perSecond = Math.min(Number(rate) || 1, MAX_TAP_RATE);
  let allowance = perSecond;
  let skipped = 0;
  const untap = engine.tap({ pattern, stage }, (label, tag, time, record) => {
    if (allowance-- < 1) return void skipped++;
    try {
      const line = stringifyJson({ label, tag, time: String(time), record } satisfies TapLine);
      if (line.length <= MAX_LINE_LENGTH) return send(line);
    } catch {
      // A record that cannot be shown must still go on its way.
    }
    skipped++;
  });
  const timer = setInterval(() => {
    if (skipped) send(JSON.stringify({ skipped } satisfies TapLine));
    allowance = perSecond;
    skipped = 0;
  }, 1000);
  return () => {
    clearInterval(timer);
    untap();
  };
}
