import { param, type ConfigOf } from '@flt/core';
import { parseSection } from '@flt/formats';
import { natsParams, parseName } from '@flt/nats-protocol';

export const inputParams = {
  ...natsParams,
  consumer: param.custom('string', parseName, {
    default: 'flt',
    doc: 'The durable consumer. Collectors with the same name share the messages. It is created if it is missing.',
  }),
  subject: param.string({
    optional: true,
    doc: 'For a new consumer: takes only this subject, which may have wildcards.',
  }),
  deliver: param.enum(['all', 'new'], {
    default: 'all',
    doc: 'For a new consumer: whether it begins with what the stream already holds.',
  }),
  ack_wait: param.time({
    default: 30,
    min: 1,
    doc: 'For a new consumer: how soon the messages of a collector that has died go to another.',
  }),
  max_ack_pending: param.integer({
    default: 10_000,
    min: 1,
    doc: 'For a new consumer: how many messages all its collectors may hold unacknowledged.',
  }),
  tag: param.string({ default: '*', doc: "The tag for other publishers' messages. A `*` stands for the subject." }),
  parse: parseSection({
    optional: true,
    doc: "How other publishers' messages are parsed. Without it they are set aside.",
  }),
};

export type InputConfig = ConfigOf<typeof inputParams>;
