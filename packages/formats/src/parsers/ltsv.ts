import { param, setField, type EventRecord, type ParsedEventHandler, type Pattern } from '@flt/core';
import { nonEmpty } from '../delimiter.js';
import { RecordParser, defaultTimeKey } from './record-parser.js';
import { rubySplit } from './split.js';

export class LtsvParser extends RecordParser.withParams({
  delimiter: param.custom('string', nonEmpty, { default: '\t', doc: 'What separates pairs.' }),
  delimiter_pattern: param.regexp({ optional: true, doc: 'A pattern that separates pairs, instead of `delimiter`.' }),
  label_delimiter: param.custom('string', nonEmpty, { default: ':', doc: 'What separates a label from its value.' }),
  time_key: defaultTimeKey,
}) {
  parse(text: string, emit: ParsedEventHandler): void {
    const { delimiter, delimiter_pattern: pattern, label_delimiter: within } = this.config;
    const record: EventRecord = {};
    let hasPair = false;
    for (const pair of pattern ? splitAt(pattern, text) : rubySplit(text, delimiter)) {
      const at = pair.indexOf(within);
      if (at < 0) continue;
      setField(record, pair.slice(0, at), pair.slice(at + within.length));
      hasPair = true;
    }
    if (!hasPair) throw new Error(`the text has no pair of the form label${within}value`);
    this.emitRecord(record, emit);
  }
}

function splitAt(pattern: Pattern, text: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (let from = 0; from < text.length;) {
    const match = nextMatch(pattern, text, from);
    if (!match) break;
    const end = from + match.index + match[0].length;
    // An empty match at the start of a piece separates nothing.
    if (end > start) pieces.push(text.slice(start, from + match.index));
    from = end > start ? end : from + 1;
    start = end;
  }
  pieces.push(text.slice(start));
  return pieces;
}

/** A pattern looks over all the text that it is given, so giving it the whole rest each time would be quadratic. */
function nextMatch(pattern: Pattern, text: string, from: number): RegExpExecArray | null {
  for (let size = 256; ; size *= 4) {
    const match = pattern.exec(text.slice(from, from + size));
    if (from + size >= text.length || (match && match.index + match[0].length <= size / 2)) return match;
  }
}
