import { messageOf } from '@flt/core';
import type { ConnectionConfig, InstanceProfileConfig, RoleConfig } from '../params.js';
import type { Transport, TransportConfig } from '../transport.js';
import type { CredentialProvider } from './identity.js';
import { identityFromInstance } from './instance-profile.js';
import { identityFromProcess } from './process.js';

export interface CredentialContext {
  readonly region: string;
  /** Aborted when the connection closes. */
  readonly signal: AbortSignal;
  openTransport(config: TransportConfig): Promise<Transport>;
}

type Source = [name: string, provider: CredentialProvider];

// Loaded late, since keys need none of it.
const sdk = (): Promise<typeof import('@aws-sdk/credential-providers')> => import('@aws-sdk/credential-providers');

async function stsSettings(role: RoleConfig, context: CredentialContext): Promise<object> {
  return {
    region: role.sts_region ?? context.region,
    endpoint: role.sts_endpoint_url,
    requestHandler: await context.openTransport({ proxy_uri: role.sts_http_proxy }),
  };
}

async function instanceSource(config: InstanceProfileConfig, signal: AbortSignal): Promise<Source> {
  if (!process.env.AWS_CONTAINER_CREDENTIALS_RELATIVE_URI) {
    return ['the instance profile', () => identityFromInstance(config, signal)];
  }
  const limits = { maxRetries: config.retries, timeout: config.http_read_timeout * 1000 };
  return ["the container's role", (await sdk()).fromContainerMetadata(limits)];
}

async function chooseSource(config: ConnectionConfig, context: CredentialContext): Promise<Source> {
  const { aws_key_id: accessKeyId, aws_sec_key: secretAccessKey, aws_credential_process: command } = config;
  const { assume_role_credentials: role, web_identity_credentials: web, shared_credentials: shared } = config;
  const keys = accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined;
  if (role) {
    const provider = (await sdk()).fromTemporaryCredentials({
      masterCredentials: keys,
      clientConfig: await stsSettings(role, context),
      params: {
        RoleArn: role.role_arn,
        RoleSessionName: role.role_session_name,
        Policy: role.policy,
        DurationSeconds: role.duration_seconds,
        ExternalId: role.external_id,
      },
    });
    return ['<assume_role_credentials>', provider];
  }
  if (keys) return ['aws_key_id', () => Promise.resolve(keys)];
  if (config.aws_profile) return ['aws_profile', (await sdk()).fromIni({ profile: config.aws_profile })];
  if (command?.length) return ['aws_credential_process', () => identityFromProcess(command, context.signal)];
  if (web) {
    const provider = (await sdk()).fromTokenFile({
      clientConfig: await stsSettings(web, context),
      webIdentityTokenFile: web.web_identity_token_file,
      roleArn: web.role_arn,
      roleSessionName: web.role_session_name,
      policy: web.policy,
      durationSeconds: web.duration_seconds,
    });
    return ['<web_identity_credentials>', provider];
  }
  if (config.instance_profile_credentials) return instanceSource(config.instance_profile_credentials, context.signal);
  if (shared) {
    const options = { filepath: shared.path, profile: shared.profile_name, ignoreCache: true };
    return ['<shared_credentials>', (await sdk()).fromIni(options)];
  }
  if (config.aws_iam_retries !== undefined) {
    const defaults = { ip_address: undefined, port: undefined, http_open_timeout: 5, http_read_timeout: 5 };
    return instanceSource({ ...defaults, retries: config.aws_iam_retries }, context.signal);
  }
  return ['the environment, ~/.aws, or the role of a container or an instance', (await sdk()).fromNodeProviderChain()];
}

/** The first source of credentials that the configuration names, in Fluentd's order. Clients cache and renew them. */
export async function chooseCredentials(
  config: ConnectionConfig,
  context: CredentialContext,
): Promise<CredentialProvider> {
  const [name, provider] = await chooseSource(config, context);
  return async (properties) => {
    try {
      return await provider(properties);
    } catch (error) {
      throw new Error(`there are no credentials from ${name}: ${messageOf(error)}`, { cause: error });
    }
  };
}
