import type { ChunkName } from '@flt/buffer';
import { ConfigError, PermanentError } from '@flt/core';
import type { HttpConfig } from './params.js';

const AUTHORITY = /^https?:\/\/(?:[^/?#]*@)?([^/?#]+)/i;
const PLACEHOLDER = /\$\{[^}]*\}/g;

/** The endpoint without what may be secret: its user, password and query. */
export function shownEndpoint(endpoint: string): string {
  return endpoint.replace(/\/\/[^/?#]*@/, '//').replace(/[?#].*/s, '');
}

/** Checks the endpoint, and returns what gives a chunk's URL. An event's values can name none but an allowed host. */
export function compileEndpoint(config: HttpConfig, fill: (chunk: ChunkName) => string): (chunk: ChunkName) => URL {
  const host = AUTHORITY.exec(config.endpoint)?.[1];
  if (host === undefined || !URL.canParse(`http://${host.replace(/:\$\{[^}]*\}$/, '').replace(PLACEHOLDER, 'x')}`)) {
    throw new ConfigError('endpoint must be a URL that begins with http:// or https://', { param: 'endpoint' });
  }
  const varies = host.includes('${');
  const allowed = new Set(config.allowed_hosts.map((name) => name.toLowerCase()));
  if (varies && allowed.size === 0) {
    throw new ConfigError('a placeholder in the host of endpoint needs allowed_hosts', { param: 'endpoint' });
  }
  return (chunk) => {
    const text = fill(chunk);
    if (!URL.canParse(text)) throw new PermanentError(`${shownEndpoint(text)} is not a URL`);
    const url = new URL(text);
    if (varies && !allowed.has(url.hostname)) throw new PermanentError(`${url.hostname} is not in allowed_hosts`);
    return url;
  };
}
