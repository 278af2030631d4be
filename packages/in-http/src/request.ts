import type { IncomingMessage } from 'node:http';
import { peerAddress } from '@flt/net';
import { parseUrlEncoded, type Fields } from './form.js';
import type { HttpConfig } from './params.js';

/** A header that was sent more than once has a list as its value. */
export type AddedField = readonly [name: string, value: string | readonly string[]];

/** What a request's head says about all of its events. */
export interface Envelope {
  readonly tag: string;
  readonly query: Fields;
  readonly added: readonly AddedField[];
}

const fieldName = (prefix: string, name: string): string => prefix + name.replaceAll('-', '_').toUpperCase();

/** Node gives each byte of the head as one character. */
const asUtf8 = (text: string): string => Buffer.from(text, 'latin1').toString();

export function tagOf(path: string, prefix: string | undefined): string {
  const parts = path.split('/').slice(1);
  while (parts.at(-1) === '') parts.pop();
  return prefix === undefined ? parts.join('.') : `${prefix}.${parts.join('.')}`;
}

export function readEnvelope(request: IncomingMessage, config: HttpConfig): Envelope {
  // Through a proxy, the target can begin with the scheme and the host.
  const [, path = '', queryText = ''] = /^(?:https?:\/\/[^/?]*)?([^?]*)\??(.*)/is.exec(request.url ?? '') ?? [];
  const query = parseUrlEncoded(Buffer.from(queryText, 'latin1'));
  const added: AddedField[] = [];
  if (config.add_http_headers) {
    for (const [name, values = []] of Object.entries(request.headersDistinct)) {
      added.push([fieldName('HTTP_', name), values.length > 1 ? values.map(asUtf8) : asUtf8(values[0] ?? '')]);
    }
  }
  if (config.add_query_params) {
    for (const [name, value] of query) added.push([fieldName('QUERY_', name), value.toString()]);
  }
  if (config.add_remote_addr) {
    const forwarded = request.headersDistinct['x-forwarded-for']?.[0]?.split(',', 1)[0]?.trim();
    added.push(['REMOTE_ADDR', forwarded || peerAddress(request.socket.remoteAddress)]);
  }
  return { tag: tagOf(asUtf8(path), config.add_tag_prefix), query, added };
}
