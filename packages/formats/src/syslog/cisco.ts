import type { EventRecord } from '@flt/core';
import { peek } from './text.js';

/** What Cisco's devices put before the time. */
export interface CiscoPrefix {
  readonly length: number;
  readonly host: string | undefined;
  /** The count of messages sent. */
  readonly sequence: string | undefined;
  /** The count of messages logged, where `service sequence-numbers` adds it as a second one. */
  readonly logSequence: string | undefined;
  /** The card of an IOS XR router. */
  readonly node: string | undefined;
}

const CARD = String.raw`(?:[A-Z]+\/)?\d+\/[\w/]+`;
/** Stands in place of the time where no clock is set: `1w2d`, `3d04h`. It stays in the message. */
const UPTIME = String.raw`\d+[ywd]\d+[wdh]:`;
const PREFIX = new RegExp(
  String.raw`^(?:: )?(?:(\d+): +)?(?:(?!\d+: |${UPTIME})([\w.-]+)(?: ?: +| (?=${CARD}:)))?(?:(\d+): +)?(?:(${CARD}): ?)?`,
);

export function readCiscoPrefix(text: string, start: number, end: number): CiscoPrefix | undefined {
  const [{ length }, first, host, second, node] = PREFIX.exec(peek(text, start, end))!;
  if (length === 0) return undefined;
  return { length, host, node, sequence: first ?? second, logSequence: first === undefined ? undefined : second };
}

export function withCiscoFields(record: EventRecord, { sequence, logSequence, node }: CiscoPrefix): EventRecord {
  if (sequence !== undefined) record.sequence = sequence;
  if (logSequence !== undefined) record.log_sequence = logSequence;
  if (node !== undefined) record.node = node;
  return record;
}
