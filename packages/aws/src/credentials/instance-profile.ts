// The SDK's own provider takes the service's address only from the environment, and retries without a pause.
import http from 'node:http';
import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { InstanceProfileConfig } from '../params.js';
import { parseIdentity, type Identity } from './identity.js';

const DEFAULT_ADDRESS = 'http://169.254.169.254';
const ROLES_PATH = '/latest/meta-data/iam/security-credentials/';
const MAX_ANSWER_LENGTH = 64 * 1024;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

function addressOf({ ip_address: host, port }: InstanceProfileConfig): URL {
  const { AWS_EC2_METADATA_DISABLED: disabled, AWS_EC2_METADATA_SERVICE_ENDPOINT: endpoint } = process.env;
  if (!host && disabled?.toLowerCase() === 'true') throw new Error('AWS_EC2_METADATA_DISABLED is set');
  const written = host && (host.includes('://') ? host : `http://${isIPv6(host) ? `[${host}]` : host}`);
  const address = new URL(written || endpoint || DEFAULT_ADDRESS);
  if (port) address.port = String(port);
  return address;
}

function ask(url: URL, options: http.RequestOptions, config: InstanceProfileConfig): Promise<string> {
  return new Promise((resolve, reject) => {
    const request = http.request(url, { ...options, agent: false, timeout: config.http_open_timeout * 1000 });
    // This replaces the first limit once the connection is made.
    request.setTimeout(config.http_read_timeout * 1000);
    request.on('timeout', () => request.destroy(new Error(`${url.host} did not answer in time`)));
    request.on('error', reject).end();
    request.on('response', (response) => {
      let text = '';
      response.setEncoding('utf8').on('error', reject);
      response.on('data', (part: string) => {
        text += part;
        if (text.length > MAX_ANSWER_LENGTH) request.destroy(new Error(`the answer of ${url.host} is too long`));
      });
      response.on('end', () => {
        if (response.statusCode === 200) resolve(text);
        else reject(new Error(`${url.href} answered with status ${response.statusCode}`));
      });
    });
  });
}

async function fetchIdentity(address: URL, config: InstanceProfileConfig, signal: AbortSignal): Promise<Identity> {
  const tokenRequest = { method: 'PUT', headers: { 'x-aws-ec2-metadata-token-ttl-seconds': '300' }, signal };
  // Version 1 of the service has no tokens, and in a container the token's reply may never arrive.
  const token = await ask(new URL('/latest/api/token', address), tokenRequest, config).catch((error: unknown) => {
    if (process.env.AWS_EC2_METADATA_V1_DISABLED?.toLowerCase() === 'true') throw error;
  });
  const options = { headers: token ? { 'x-aws-ec2-metadata-token': token } : {}, signal };
  const [role = ''] = (await ask(new URL(ROLES_PATH, address), options, config)).trim().split('\n');
  return parseIdentity(await ask(new URL(ROLES_PATH + role, address), options, config));
}

export async function identityFromInstance(config: InstanceProfileConfig, signal: AbortSignal): Promise<Identity> {
  const address = addressOf(config);
  for (let retry = 0; ; retry++) {
    try {
      return await fetchIdentity(address, config, signal);
    } catch (error) {
      if (retry >= config.retries) throw error;
      await sleep(Math.min(FIRST_PAUSE_MS * 2 ** retry, LONGEST_PAUSE_MS), undefined, { signal });
    }
  }
}
