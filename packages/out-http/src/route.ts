import http from 'node:http';
import https from 'node:https';
import type { ConnectionOptions } from 'node:tls';
import { ConfigError } from '@flt/core';
import { createClientContext } from '@flt/net';
import type { HttpConfig } from './params.js';

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

type TlsOptions = Pick<ConnectionOptions, 'secureContext' | 'rejectUnauthorized'>;

function tlsOptions(config: HttpConfig): TlsOptions {
  const secureContext = createClientContext(config, {
    ca: 'tls_ca_cert_path',
    cert: 'tls_client_cert_path',
    key: 'tls_private_key_path',
    passphrase: 'tls_private_key_passphrase',
  });
  return { secureContext, rejectUnauthorized: config.tls_verify_mode === 'peer' };
}

function isExempt(hostname: string): boolean {
  const names = (process.env.no_proxy ?? process.env.NO_PROXY ?? '').toLowerCase().split(/[\s,]+/);
  const fits = (name: string): boolean => name === '*' || `.${hostname}`.endsWith(name.replace(/^\*?\.?/, '.'));
  return LOOPBACK.test(hostname) || names.filter(Boolean).some(fits);
}

async function proxyAgent(proxy: string, isTls: boolean, options: http.AgentOptions): Promise<http.Agent> {
  const url = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (!URL.canParse(url) || !/^https?:/i.test(url)) {
    throw new ConfigError('proxy, or else HTTP_PROXY, must be an http:// or https:// URL', { param: 'proxy' });
  }
  if (isTls) return new (await import('https-proxy-agent')).HttpsProxyAgent(url, options);
  return new (await import('http-proxy-agent')).HttpProxyAgent(url, options);
}

/** How requests get to the server: with or without TLS, directly or through a proxy. */
export class Route {
  private constructor(
    private readonly tls: TlsOptions | undefined,
    private readonly direct: http.Agent,
    private readonly proxied: http.Agent | undefined,
    private readonly alwaysProxies: boolean,
  ) {}

  static async create(config: HttpConfig): Promise<Route> {
    const isTls = /^https:/i.test(config.endpoint);
    const options = { keepAlive: config.reuse_connections };
    const proxy = config.proxy ?? (process.env.HTTP_PROXY || process.env.http_proxy);
    return new Route(
      isTls ? tlsOptions(config) : undefined,
      new (isTls ? https : http).Agent(options),
      proxy ? await proxyAgent(proxy, isTls, options) : undefined,
      config.proxy !== undefined,
    );
  }

  open(url: URL, options: http.RequestOptions): http.ClientRequest {
    const agent = this.proxied && (this.alwaysProxies || !isExempt(url.hostname)) ? this.proxied : this.direct;
    return (this.tls ? https : http).request(url, { ...options, ...this.tls, agent });
  }

  close(): void {
    this.direct.destroy();
    this.proxied?.destroy();
  }
}
