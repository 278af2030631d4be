import { ConfigError, param, type ConfigOf, type ValueParam } from '@flt/core';
import { splitWords } from './words.js';

interface UrlOptions {
  readonly doc: string;
  readonly secret?: boolean;
  /** For an address that is written without one. */
  readonly scheme?: 'http' | 'https';
}

/** An optional HTTP address. An empty one, as from an unset environment variable, counts as absent. */
export function urlParam({ scheme = 'https', ...options }: UrlOptions): ValueParam<string | undefined> {
  const parse = (text: string): string | undefined => {
    if (text === '') return undefined;
    const url = text.includes('://') ? text : `${scheme}://${text}`;
    if (/^https?:/i.test(url) && URL.canParse(url)) return url;
    throw new ConfigError('it is not an http or https address');
  };
  return param.custom('URL', parse, { ...options, optional: true });
}

const roleParams = {
  role_arn: param.string({ secret: true, doc: 'The role to take.' }),
  role_session_name: param.string({ doc: 'A name for the session, which shows in audit logs.' }),
  policy: param.string({ optional: true, doc: 'A JSON policy that narrows what the session may do.' }),
  duration_seconds: param.integer({ optional: true, doc: 'How long a session lasts. It is renewed in time.' }),
  sts_region: param.string({ optional: true, doc: 'The region of STS, if not `s3_region`.' }),
  sts_endpoint_url: urlParam({ doc: "The address of STS, if not the region's." }),
  sts_http_proxy: urlParam({ secret: true, scheme: 'http', doc: 'A proxy for requests to STS.' }),
};

const instanceProfileParams = {
  retries: param.integer({ default: 5, min: 0, doc: 'How often a failed request is repeated.' }),
  ip_address: param.string({ optional: true, doc: "The metadata service's address, if not 169.254.169.254." }),
  port: param.integer({ optional: true, min: 1, max: 65_535, doc: 'Its port, if not 80.' }),
  http_open_timeout: param.float({ default: 5, min: 0, doc: 'Seconds to wait for a connection.' }),
  http_read_timeout: param.float({ default: 5, min: 0, doc: 'Seconds to wait for an answer.' }),
};

/** How to reach a bucket, and as whom. */
export const connectionParams = {
  s3_bucket: param.string({ doc: "The bucket's name." }),
  s3_region: param.string({ optional: true, doc: "The bucket's region. Without it, `AWS_REGION` or us-east-1." }),
  s3_endpoint: urlParam({ doc: 'The address of an S3-compatible store or a VPC endpoint.' }),
  force_path_style: param.bool({ default: false, doc: "Puts the bucket's name in the path, not in the host name." }),
  enable_dual_stack: param.bool({ default: false, doc: "Uses AWS's endpoints that also have IPv6." }),
  proxy_uri: urlParam({ secret: true, scheme: 'http', doc: 'An HTTP proxy, with `user:password@` if it needs them.' }),
  ssl_verify_peer: param.bool({ default: true, doc: "Whether the server's certificate is checked." }),
  ssl_ca_bundle: param.string({ optional: true, doc: 'A PEM file of the authorities to trust.' }),
  ssl_ca_directory: param.string({ optional: true, doc: 'A folder of such files.' }),
  use_bundled_cert: param.ignored('Node.js brings its own list of certificate authorities.'),
  check_apikey_on_start: param.bool({ default: true, doc: 'Tries the credentials at start, by listing one object.' }),

  aws_key_id: param.string({ optional: true, secret: true, doc: 'An access key id.' }),
  aws_sec_key: param.string({ optional: true, secret: true, doc: 'Its secret key.' }),
  aws_profile: param.string({ optional: true, doc: 'A profile in the files under `~/.aws`.' }),
  aws_credential_process: param.custom('string', splitWords, {
    optional: true,
    secret: true,
    doc: 'A command that prints credentials as JSON. It is run without a shell.',
  }),
  aws_iam_retries: param.integer({
    optional: true,
    min: 0,
    deprecated: 'Use retries in <instance_profile_credentials>.',
    doc: 'Takes credentials from the instance profile, with this many retries.',
  }),
  assume_role_credentials: param.section(
    {
      ...roleParams,
      external_id: param.string({ optional: true, secret: true, doc: "The id that the role's owner asks for." }),
    },
    { optional: true, doc: 'Takes a role through STS.' },
  ),
  web_identity_credentials: param.section(
    { ...roleParams, web_identity_token_file: param.string({ doc: 'The file that holds the OIDC token.' }) },
    { optional: true, doc: 'Takes a role with an OIDC token, as on EKS.' },
  ),
  instance_profile_credentials: param.section(instanceProfileParams, {
    optional: true,
    doc: "Takes the EC2 instance's or the ECS task's role.",
  }),
  shared_credentials: param.section(
    {
      path: param.string({ optional: true, doc: 'The file, if not `~/.aws/credentials`.' }),
      profile_name: param.string({ optional: true, doc: 'The profile. Without it, `AWS_PROFILE` or default.' }),
    },
    { optional: true, doc: 'Reads keys from a credentials file.' },
  ),
};

export type ConnectionConfig = ConfigOf<typeof connectionParams>;
export type RoleConfig = ConfigOf<typeof roleParams>;
export type InstanceProfileConfig = ConfigOf<typeof instanceProfileParams>;
