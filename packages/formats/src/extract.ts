import { getField, param, type ConfigOf, type EventRecord, type EventTime } from '@flt/core';
import { toText } from './ruby-text.js';
import { timeReadingParams } from './time/params.js';
import { createTimeParser, unreadableTime } from './time/time-parser.js';

export const extractParams = {
  tag_key: param.string({ optional: true, doc: 'The field that holds the tag.' }),
  keep_tag_key: param.bool({ default: false, doc: 'Leave that field in the record.' }),
  time_key: param.string({ optional: true, doc: 'The field that holds the time.' }),
  keep_time_key: param.bool({ default: false, doc: 'Leave that field in the record.' }),
  time_type: param.enum(['float', 'unixtime', 'string', 'mixed'], {
    default: 'float',
    doc: 'How the time is written.',
  }),
  ...timeReadingParams,
};

export type ExtractConfig = ConfigOf<typeof extractParams>;

/** Both give undefined when the record lacks the field, and remove it unless it is to be kept. */
export interface Extractor {
  tag(record: EventRecord): string | undefined;
  /** Throws if the field is not a time, and leaves it in the record then. */
  time(record: EventRecord): EventTime | undefined;
}

export function createExtractor(config: ExtractConfig | undefined): Extractor {
  if (!config) return { tag: () => undefined, time: () => undefined };
  const { tag_key: tagKey, time_key: timeKey } = config;
  const parseTime = createTimeParser(config);
  return {
    tag(record) {
      if (tagKey === undefined || !Object.hasOwn(record, tagKey)) return undefined;
      const tag = toText(record[tagKey]);
      if (!config.keep_tag_key) delete record[tagKey];
      return tag === '' ? undefined : tag;
    },
    time(record) {
      const value = timeKey === undefined ? undefined : getField(record, timeKey);
      if (timeKey === undefined || value === undefined) return undefined;
      const time = parseTime(value);
      if (!time) throw unreadableTime(value, config);
      if (!config.keep_time_key) delete record[timeKey];
      return time;
    },
  };
}
