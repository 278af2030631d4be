import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { ChunkName } from '@flt/buffer';
import { ConfigError } from '@flt/core';
import type { HttpConfig } from './params.js';

/** By lower-case name. */
export type Headers = Record<string, string>;
type Filler = (chunk: ChunkName) => string;

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  json: 'application/x-ndjson',
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
  ltsv: 'text/tab-separated-values',
  msgpack: 'application/x-msgpack',
  out_file: 'text/plain',
  single_value: 'text/plain',
  stdout: 'text/plain',
  hash: 'text/plain',
};

/** A value from an event cannot end its header or begin another. */
export function escapeHeaderValue(value: string): string {
  return value.replace(/\p{Cc}/gu, encodeURIComponent);
}

/** Node sends each character of a header as one byte. */
const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

function checkHeader(name: string, value: string, param: string): void {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, asBytes(value));
  } catch {
    throw new ConfigError(`the header "${name}" has a character that HTTP does not allow`, { param });
  }
}

function contentTypeOf({ content_type, json_array, format }: HttpConfig): string {
  const type = content_type ?? (json_array ? 'application/json' : CONTENT_TYPES[format.type ?? '']);
  if (typeof type !== 'string') throw new ConfigError(`the format ${format.type} needs a content_type`);
  checkHeader('content-type', type, 'content_type');
  return type;
}

export function compileHeaders(
  config: HttpConfig,
  compile: (template: string) => Filler,
): (chunk: ChunkName) => Headers {
  const fillers = new Map<string, Filler>([['user-agent', () => 'flt']]);
  for (const param of ['headers', 'headers_from_placeholders'] as const) {
    for (const [name, value] of Object.entries(config[param] ?? {})) {
      checkHeader(name, value, param);
      fillers.set(name.toLowerCase(), param === 'headers' ? () => value : compile(value));
    }
  }
  const contentType = contentTypeOf(config);
  fillers.set('content-type', () => contentType);
  if (config.compress === 'gzip') fillers.set('content-encoding', () => 'gzip');
  return (chunk) => Object.fromEntries([...fillers].map(([name, fill]) => [name, asBytes(fill(chunk).trim())]));
}
