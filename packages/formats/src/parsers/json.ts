import { param, type ParsedEventHandler, type ParserSink, type ParserStream } from '@flt/core';
import { withoutBom } from '../framing/encoding.js';
import type { ParserTraits } from '../framing/parser-traits.js';
import { parseJson } from '../json/parse.js';
import { JsonReader } from '../json/reader.js';
import { RecordParser, TIME_TYPES, defaultTimeKey } from './record-parser.js';

export class JsonParser
  extends RecordParser.withParams({
    time_key: defaultTimeKey,
    time_type: param.enum(TIME_TYPES, {
      optional: true,
      doc: 'How the time is written. The default is `string` with a `time_format`, and `float` without.',
    }),
    json_parser: param.ignored('flt has one JSON parser.'),
    stream_buffer_size: param.ignored('Each value is parsed as soon as it is complete.'),
  })
  implements ParserTraits
{
  readonly prefersLines = true;

  parse(text: string, emit: ParsedEventHandler): void {
    this.emitValue(parseJson(withoutBom(text)), emit);
  }

  override createStream(sink: ParserSink, maxBytes?: number): ParserStream {
    return new JsonReader(
      { value: (value) => this.emitValue(value, sink.event), error: (error, text) => sink.error(error, text) },
      { maxBytes },
    );
  }
}
