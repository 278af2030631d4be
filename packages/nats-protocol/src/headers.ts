import { headers, type MsgHdrs } from '@nats-io/transport-node';

/** Message headers: those of `base`, and then `fields`, whose values are kept to one line. */
export function headersOf(fields: Readonly<Record<string, string>>, base?: MsgHdrs): MsgHdrs {
  const result = headers();
  for (const [name, values] of base ?? []) {
    // The server's own headers were meant for the message's first publication.
    if (!/^nats-/i.test(name)) for (const value of values) result.append(name, value);
  }
  for (const [name, value] of Object.entries(fields)) result.set(name, value.replace(/[\0-\x1f]/g, ' '));
  return result;
}
