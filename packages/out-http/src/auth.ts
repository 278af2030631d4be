import { createHash, createHmac, type BinaryLike } from 'node:crypto';
import { ConfigError, messageOf } from '@flt/core';
import type { Request } from './client.js';
import type { Headers } from './headers.js';
import type { HttpConfig } from './params.js';

type AuthConfig = NonNullable<HttpConfig['auth']>;

/** Gives the headers to add to a request that is otherwise complete. */
export type Authorize = (request: Request) => Headers | Promise<Headers>;

export async function createAuthorize(auth: AuthConfig): Promise<Authorize> {
  if (auth.method === 'aws_sigv4') return createSigner(auth);
  const authorization = `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`;
  return () => ({ authorization });
}

/** Node's SHA-256 in the shape that the signer asks for. */
class Sha256 {
  private readonly hash;

  constructor(key?: unknown) {
    this.hash = key === undefined ? createHash('sha256') : createHmac('sha256', key as BinaryLike);
  }

  update(data: unknown): void {
    this.hash.update(data as BinaryLike);
  }

  digest(): Promise<Uint8Array> {
    return Promise.resolve(this.hash.digest());
  }
}

async function createSigner({
  aws_service: service,
  aws_region: region,
  aws_role_arn,
}: AuthConfig): Promise<Authorize> {
  if (!service || !region) throw new ConfigError('aws_sigv4 needs aws_service and aws_region in <auth>');
  const loading = Promise.all([import('@smithy/signature-v4'), import('@aws-sdk/credential-providers')]);
  const [{ SignatureV4 }, providers] = await loading.catch((error: unknown) => {
    const hint = 'Run: npm install @smithy/signature-v4 @aws-sdk/credential-providers';
    throw new ConfigError(`aws_sigv4 needs two more packages: ${messageOf(error)}`, { hint });
  });
  // The SDK's notice about its future releases is no line for flt's log.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const clientConfig = { region };
  const own = providers.fromNodeProviderChain({ clientConfig });
  const role = { RoleArn: aws_role_arn, RoleSessionName: 'fluentd' };
  const credentials = aws_role_arn
    ? untilNearExpiry(providers.fromTemporaryCredentials({ masterCredentials: own, params: role, clientConfig }))
    : own;
  const signer = new SignatureV4({ service, region, credentials, sha256: Sha256, uriEscapePath: service !== 's3' });

  return async ({ method, url, headers, body }) => {
    const hash = createHash('sha256');
    for await (const block of body.blocks()) hash.update(block);
    const { searchParams, protocol, hostname, pathname: path } = url;
    const query = Object.fromEntries([...searchParams.keys()].map((key) => [key, searchParams.getAll(key)]));
    // AWS wants its own headers signed. Others are left out, since proxies may change them.
    const signed = Object.entries(headers).filter(([name]) => /^(x-amz-|content-type$|host$)/.test(name));
    const toSign = { host: url.host, ...Object.fromEntries(signed), 'x-amz-content-sha256': hash.digest('hex') };
    return (await signer.sign({ method, protocol, hostname, path, query, headers: toSign })).headers;
  };
}

const RENEW_BEFORE_MS = 5 * 60_000;

function untilNearExpiry<Credentials extends { expiration?: Date }>(
  fetch: () => Promise<Credentials>,
): () => Promise<Credentials> {
  let held: Credentials | undefined;
  return async () => {
    if (!held?.expiration || held.expiration.getTime() - Date.now() < RENEW_BEFORE_MS) held = await fetch();
    return held;
  };
}
