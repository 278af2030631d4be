import type { IncomingMessage, ServerResponse } from 'node:http';
import { ConfigError } from '@flt/core';
import type { HttpConfig } from './params.js';
import { Refusal } from './refusal.js';

function fits(origin: string, pattern: string): boolean {
  const star = pattern.indexOf('*');
  if (star < 0) return origin === pattern;
  const isLongEnough = origin.length >= pattern.length - 1;
  return isLongEnough && origin.startsWith(pattern.slice(0, star)) && origin.endsWith(pattern.slice(star + 1));
}

/** Which pages may post. */
export class Cors {
  private readonly origins: readonly string[] | undefined;
  private readonly allowsCredentials: boolean;

  constructor(config: HttpConfig) {
    this.origins = config.cors_allow_origins;
    this.allowsCredentials = config.cors_allow_credentials;
    if (this.allowsCredentials && (!this.origins || this.origins.includes('*'))) {
      throw new ConfigError('cors_allow_credentials needs cors_allow_origins that name the origins, and not "*"', {
        param: 'cors_allow_credentials',
      });
    }
  }

  /** Refuses a request from another origin. One without an origin is not from a page, and passes. */
  admit({ headers: { origin } }: IncomingMessage, response: ServerResponse): void {
    const { origins } = this;
    if (!origins) return;
    if (origins.includes('*')) return void response.setHeader('Access-Control-Allow-Origin', '*');
    response.setHeader('Vary', 'Origin');
    if (origin === undefined) return;
    if (!origins.some((pattern) => fits(origin, pattern))) {
      throw new Refusal(403, `the origin ${origin.slice(0, 200)} is not in cors_allow_origins`);
    }
    response.setHeader('Access-Control-Allow-Origin', origin);
    if (this.allowsCredentials) response.setHeader('Access-Control-Allow-Credentials', 'true');
  }

  /** Sets the headers that answer a browser's OPTIONS request, or refuses it. */
  preflight(request: IncomingMessage, response: ServerResponse): void {
    const { headers } = request;
    if (!this.origins) throw new Refusal(403, 'cors_allow_origins is not set');
    if (headers['access-control-request-method'] !== 'POST') throw new Refusal(403, 'pages may only POST');
    this.admit(request, response);
    if (!response.hasHeader('Access-Control-Allow-Origin')) throw new Refusal(403, 'the request names no origin');
    response.setHeader('Access-Control-Allow-Methods', 'POST');
    response.setHeader('Access-Control-Allow-Headers', headers['access-control-request-headers'] ?? '');
  }
}
