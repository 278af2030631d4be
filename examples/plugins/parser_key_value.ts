import { param, Parser, setField, type EventRecord, type ParsedEventHandler } from '@flt/core';

export default class KeyValueParser extends Parser.withParams({
  delimiter: param.string({ default: ' ', doc: 'What stands between two pairs.' }),
}) {
  parse(text: string, emit: ParsedEventHandler): void {
    const record: EventRecord = {};
    for (const pair of text.split(this.config.delimiter)) {
      const equals = pair.indexOf('=');
      if (equals < 1) throw new Error(`"${pair}" is not key=value`);
      setField(record, pair.slice(0, equals), pair.slice(equals + 1));
    }
    // With no time of its own, the event gets one from the input.
    emit(undefined, record);
  }
}
