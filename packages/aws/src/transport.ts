import { readdir, readFile } from 'node:fs/promises';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { messageOf } from '@flt/core';
import type { ConnectionConfig } from './params.js';

// The SDK sets no limit on either, and a silent peer would hold an upload for ever.
const CONNECT_TIMEOUT_MS = 15_000;
const SILENCE_TIMEOUT_MS = 60_000;

/** Options for the SDK's HTTP handler. */
export interface Transport {
  readonly httpAgent: http.Agent;
  readonly httpsAgent: https.Agent;
  readonly connectionTimeout: number;
  readonly socketTimeout: number;
}

export type TransportConfig = Partial<
  Pick<ConnectionConfig, 'proxy_uri' | 'ssl_verify_peer' | 'ssl_ca_bundle' | 'ssl_ca_directory'>
>;

async function readAuthorities({ ssl_ca_bundle, ssl_ca_directory }: TransportConfig): Promise<string[] | undefined> {
  if (!ssl_ca_bundle && !ssl_ca_directory) return undefined;
  const setting = ssl_ca_bundle ? `ssl_ca_bundle ${ssl_ca_bundle}` : `ssl_ca_directory ${ssl_ca_directory}`;
  const texts: string[] = [];
  try {
    if (ssl_ca_bundle) texts.push(await readFile(ssl_ca_bundle, 'utf8'));
    for (const name of ssl_ca_directory ? await readdir(ssl_ca_directory) : []) {
      // Such folders also hold subfolders and dead links.
      texts.push(await readFile(path.join(ssl_ca_directory!, name), 'utf8').catch(() => ''));
    }
  } catch (error) {
    throw new Error(`cannot read the certificate authorities: ${messageOf(error)}`, { cause: error });
  }
  const authorities = texts.filter((text) => text.includes('CERTIFICATE-----'));
  if (!authorities.length) throw new Error(`${setting} holds no PEM certificate`);
  return authorities;
}

export async function createTransport(config: TransportConfig): Promise<Transport> {
  const tls = { rejectUnauthorized: config.ssl_verify_peer ?? true, ca: await readAuthorities(config) };
  const options = { keepAlive: true, ...tls };
  const timeouts = { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: SILENCE_TIMEOUT_MS };
  if (!config.proxy_uri) {
    return { httpAgent: new http.Agent(options), httpsAgent: new https.Agent(options), ...timeouts };
  }
  const { HttpProxyAgent } = await import('http-proxy-agent');
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  const tunnel = new HttpsProxyAgent(config.proxy_uri, options);
  // The agent's own options concern the proxy. Those for the server behind it come with each request.
  const connect = tunnel.connect.bind(tunnel);
  tunnel.connect = (request, target) => connect(request, { ...target, ...tls });
  return { httpAgent: new HttpProxyAgent(config.proxy_uri, options), httpsAgent: tunnel, ...timeouts };
}
