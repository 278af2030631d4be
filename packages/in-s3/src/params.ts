import { connectionParams, urlParam } from '@flt/aws';
import { param, type ConfigOf } from '@flt/core';
import { parseSection } from '@flt/formats';

const sqsParams = {
  queue_name: param.string({ doc: "The queue that gets the bucket's notifications." }),
  queue_owner_aws_account_id: param.string({ optional: true, doc: "The queue's account, if it is another." }),
  endpoint: urlParam({ doc: 'The address of an SQS-compatible service or a VPC endpoint.' }),
  aws_key_id: param.string({ optional: true, secret: true, doc: 'An access key id for the queue alone.' }),
  aws_sec_key: param.string({ optional: true, secret: true, doc: 'Its secret key.' }),
  skip_delete: param.bool({ default: false, doc: 'Leaves messages in the queue, so that they come again.' }),
  wait_time_seconds: param.integer({ default: 20, min: 0, max: 20, doc: 'How long one poll waits for a message.' }),
  retry_error_interval: param.time({
    default: 300,
    min: 0,
    doc: 'The longest pause after a failed poll. Pauses start at a second, and double.',
  }),
  event_bridge_mode: param.bool({
    default: false,
    doc: "Changes nothing: EventBridge's messages are recognised in any case.",
  }),
};

export const params = {
  ...connectionParams,
  tag: param.string({ default: 'input.s3', doc: "The events' tag." }),
  store_as: param.string({
    default: 'gzip',
    doc: 'gzip, text, json, gzip_command, lzo, lzma2, zstd, or an extractor plugin.',
  }),
  match_regexp: param.regexp({ optional: true, doc: 'Only objects whose key matches are read.' }),
  add_object_metadata: param.bool({ default: false, doc: 'Adds `s3_bucket` and `s3_key` to each record.' }),
  decompression_size_limit: param.size({ optional: true, doc: 'Gives up on an object that expands beyond this.' }),
  max_line_size: param.size({
    default: 32 * 1024 * 1024,
    min: 1,
    max: 256 * 1024 * 1024,
    doc: 'A longer line is an error event.',
  }),
  sqs: param.section(sqsParams, { doc: 'The queue.' }),
  parse: parseSection({ defaults: { '@type': 'none' } }),
};

export type Config = ConfigOf<typeof params>;
export type QueueConfig = ConfigOf<typeof sqsParams>;
