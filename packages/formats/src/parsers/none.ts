import { param, setField, type EventRecord, type ParsedEventHandler } from '@flt/core';
import type { ParserTraits } from '../framing/parser-traits.js';
import { RecordParser, withoutConversions } from './record-parser.js';

export class NoneParser
  extends RecordParser.withParams({
    message_key: param.string({ default: 'message', doc: 'The field for the text.' }),
    ...withoutConversions,
  })
  implements ParserTraits
{
  readonly keepsBlankLines = true;

  parse(text: string, emit: ParsedEventHandler): void {
    const record: EventRecord = {};
    setField(record, this.config.message_key, text);
    emit(this.presentTime(), record);
  }
}
