import { unescape } from 'node:querystring';
import { isRecord } from '@flt/core';

/** An object that a notification tells of. */
export interface Announcement {
  readonly bucket: string | undefined;
  readonly key: string;
  /** The key as the notification has it. */
  readonly rawKey: string;
  /** Whether that may be the key itself. S3 always encodes it, but not all that feed EventBridge do. */
  readonly mayBeLiteral: boolean;
}

export interface Notification {
  readonly objects: Announcement[];
  /** Why the message, or a record in it, could not be understood. */
  readonly problems: string[];
}

/** Other events, such as a deletion or a new tag, bring nothing new to read. */
const BRINGS_DATA = /^(s3:)?Object ?(Created|Restore[: ]Completed)/;

const fieldOf = (value: unknown, name: string): unknown => (isRecord(value) ? value[name] : undefined);

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function add(notification: Notification, event: unknown, details: unknown, mayBeLiteral: boolean): void {
  const rawKey = fieldOf(fieldOf(details, 'object'), 'key');
  const bucket = fieldOf(fieldOf(details, 'bucket'), 'name');
  if (typeof rawKey !== 'string' || !rawKey) return void notification.problems.push('a record names no object');
  if (typeof event === 'string' && !BRINGS_DATA.test(event)) return;
  notification.objects.push({
    bucket: typeof bucket === 'string' ? bucket : undefined,
    key: unescape(rawKey.replaceAll('+', ' ')),
    rawKey,
    mayBeLiteral,
  });
}

/** Reads a message from S3 or from EventBridge, whether or not SNS has wrapped it. It never throws. */
export function readNotification(body: string): Notification {
  const outer = parse(body);
  const wrapped = fieldOf(outer, 'Message');
  const message = typeof wrapped === 'string' ? parse(wrapped) : outer;
  const notification: Notification = { objects: [], problems: [] };
  if (!isRecord(message)) {
    notification.problems.push('it is not a JSON object');
  } else if (Array.isArray(message.Records)) {
    for (const record of message.Records) add(notification, fieldOf(record, 'eventName'), fieldOf(record, 's3'), false);
  } else if (isRecord(message.detail)) {
    add(notification, message['detail-type'], message.detail, true);
  } else if (message.Event !== 's3:TestEvent') {
    notification.problems.push('it is not a notification from S3');
  }
  return notification;
}
