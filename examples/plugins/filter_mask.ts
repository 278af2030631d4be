import { Filter, getField, param, setField, type EventRecord, type EventTime } from '@flt/core';

export default class MaskFilter extends Filter.withParams({
  keys: param.array({ doc: 'The fields to hide.' }),
  mask: param.string({ default: '***', doc: 'What stands in their place.' }),
}) {
  override filter(_tag: string, _time: EventTime, record: EventRecord): EventRecord | null {
    for (const key of this.config.keys) {
      if (getField(record, key) !== undefined) setField(record, key, this.config.mask);
    }
    return record;
  }
}
