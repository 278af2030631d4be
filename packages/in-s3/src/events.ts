import { EventTime, type Host, type Parser } from '@flt/core';
import { createEventReader, type EventReader } from '@flt/formats';
import type { Config } from './params.js';

/** Turns one object's unpacked bytes into emitted events. */
export function createObjectEvents(parser: Parser, config: Config, { router }: Host, key: string): EventReader {
  const { tag, s3_bucket: bucket, add_object_metadata: addsMetadata } = config;
  return createEventReader(
    parser,
    {
      event(time, record) {
        if (addsMetadata) {
          record.s3_bucket = bucket;
          record.s3_key = key;
        }
        router.emit(tag, time ?? EventTime.now(), record);
      },
      error(error, text) {
        router.emitError(tag, EventTime.now(), { message: text, s3_bucket: bucket, s3_key: key }, error);
      },
    },
    { maxLineBytes: config.max_line_size },
  );
}
