import { messageOf } from '@flt/core';

interface ServiceError {
  readonly name?: string;
  readonly code?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

const UNKNOWN_KEY = 'The access key id is not known there: check aws_key_id or the other credentials.';
const WRONG_SECRET = 'The secret key does not belong to the access key id: check aws_sec_key.';
const DENIED = 'The credentials lack the permission for this: check their policy.';
const WRONG_REGION = 'The bucket is in another region: check s3_region.';
const UNTRUSTED = "The server's certificate is not trusted: name its authority in ssl_ca_bundle.";

const ADVICE = new Map([
  ['InvalidAccessKeyId', UNKNOWN_KEY],
  ['InvalidClientTokenId', UNKNOWN_KEY],
  ['UnrecognizedClientException', UNKNOWN_KEY],
  ['SignatureDoesNotMatch', WRONG_SECRET],
  ['InvalidSignatureException', WRONG_SECRET],
  ['ExpiredToken', 'The temporary credentials have run out.'],
  ['AccessDenied', DENIED],
  ['AccessDeniedException', DENIED],
  ['NoSuchBucket', 'The bucket does not exist: check s3_bucket.'],
  ['PermanentRedirect', WRONG_REGION],
  ['AuthorizationHeaderMalformed', WRONG_REGION],
  ['RequestTimeTooSkewed', "This machine's clock is wrong."],
  ['QueueDoesNotExist', 'Check queue_name, queue_owner_aws_account_id and s3_region.'],
  ['ENOTFOUND', 'Check s3_region and s3_endpoint. A store of your own may need force_path_style true.'],
  ['DEPTH_ZERO_SELF_SIGNED_CERT', UNTRUSTED],
  ['SELF_SIGNED_CERT_IN_CHAIN', UNTRUSTED],
  ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', UNTRUSTED],
  ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', UNTRUSTED],
]);

/** The HTTP status with which a service refused a request. */
export function statusOf(error: unknown): number | undefined {
  return (error as ServiceError | undefined)?.$metadata?.httpStatusCode;
}

/** The service's or the system's name for an error, such as NoSuchKey or ECONNREFUSED. */
export function codeOf(error: unknown): string {
  const { code, name } = (error ?? {}) as ServiceError;
  return (statusOf(error) ? name : (code ?? name)) ?? '';
}

/** An error that says what was tried, such as "write s3://a/b", what came of it, and what to check. */
export function explain(attempt: string, error: unknown): Error {
  const status = statusOf(error);
  const code = codeOf(error);
  const message = messageOf(error).replace(/\.$/, '');
  const outcome = status ? `${code} (status ${status}): ${message}` : message;
  const advice = ADVICE.get(code);
  return new Error(`cannot ${attempt}: ${outcome}${advice ? `. ${advice}` : ''}`, { cause: error });
}
