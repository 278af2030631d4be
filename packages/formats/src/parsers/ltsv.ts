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
  let rest = text;
  for (let from = 0; from < rest.length;) {
    const match = pattern.exec(rest.slice(from));
    if (!match) break;
    const start = from + match.index;
    const end = start + match[0].length;
    // An empty match at the start separates nothing.
    from = end === 0 ? 1 : 0;
    if (end === 0) continue;
    pieces.push(rest.slice(0, start));
    rest = rest.slice(end);
  }
  pieces.push(rest);
  return pieces;
}
