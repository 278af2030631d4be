import { ensureStream, headersOf, type Decoded, type Session } from '@flt/nats-protocol';
import { StorageType, type JsMsg } from '@nats-io/jetstream';

const MAX_REASON_LENGTH = 200;
/** What the header with the message's id can take. */
const ID_BYTES = 100;

export const asideStreamOf = (stream: string): string => `${stream}_unreadable`;

/** Keeps what could not be read in a stream of its own, from which it can be published again. */
export async function setAside(
  { connection, client, manager, stream }: Session,
  message: JsMsg,
  { bytes, reason }: NonNullable<Decoded['unreadable']>,
): Promise<void> {
  const subject = `flt-unreadable.${stream.name}`;
  await ensureStream(manager, {
    name: asideStreamOf(stream.name),
    subjects: [subject],
    storage: StorageType.File,
    num_replicas: stream.num_replicas,
    max_age: stream.max_age,
    max_bytes: stream.max_bytes,
  });
  const notes = {
    'Flt-Subject': message.subject,
    'Flt-Sequence': String(message.seq),
    'Flt-Reason': reason.slice(0, MAX_REASON_LENGTH),
  };
  const headers = headersOf(notes, message.headers);
  const headerBytes = [...headers].reduce((sum, pair) => sum + Buffer.byteLength(JSON.stringify(pair)), ID_BYTES);
  if (bytes.length + headerBytes <= (connection.info?.max_payload ?? 0)) {
    await client.publish(subject, bytes, { headers, msgID: `${message.seq}-${message.timestampNanos}` });
  } else {
    // A message at the server's limit has no room for the notes.
    await client.publish(subject, bytes, { headers: message.headers && headersOf({}, message.headers) });
  }
}
