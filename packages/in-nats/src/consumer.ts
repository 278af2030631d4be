import type { Logger } from '@flt/core';
import { hasCode, type Session } from '@flt/nats-protocol';
import { AckPolicy, DeliverPolicy, JetStreamApiCodes, type ConsumerInfo } from '@nats-io/jetstream';
import type { InputConfig } from './params.js';

/** Creates the durable consumer if it is missing. One that exists is never changed, and must be safe to share. */
export async function ensureConsumer({ manager }: Session, config: InputConfig, log: Logger): Promise<ConsumerInfo> {
  const { stream, consumer, subject } = config;
  const info = await manager.consumers.info(stream, consumer).catch((error: unknown) => {
    if (!hasCode(error, JetStreamApiCodes.ConsumerNotFound)) throw error;
    return manager.consumers.add(stream, {
      durable_name: consumer,
      ack_policy: AckPolicy.Explicit,
      deliver_policy: config.deliver === 'all' ? DeliverPolicy.All : DeliverPolicy.New,
      ack_wait: Math.round(config.ack_wait * 1000) * 1e6,
      max_ack_pending: config.max_ack_pending,
      filter_subject: subject,
    });
  });
  if (info.config.deliver_subject || info.config.ack_policy !== AckPolicy.Explicit) {
    throw new Error(`the consumer ${consumer} exists, and is not a pull consumer with explicit acknowledgements`);
  }
  if (subject !== undefined && info.config.filter_subject !== subject) {
    log.warn(`the consumer ${consumer} exists with subject ${info.config.filter_subject || '>'}, and is left so`);
  }
  return info;
}
