import type { S3ClientConfig } from '@aws-sdk/client-s3';
import { isRecord } from '@flt/core';

export type CredentialProvider = Extract<S3ClientConfig['credentials'], (...args: never[]) => unknown>;
export type Identity = Awaited<ReturnType<CredentialProvider>>;

const textOf = (value: unknown): string | undefined => (typeof value === 'string' && value ? value : undefined);

/** Reads the JSON of the metadata service or of a credential process. Its errors never quote the text. */
export function parseIdentity(json: string): Identity {
  let answer: unknown;
  try {
    answer = JSON.parse(json);
  } catch {
    throw new Error('the answer is not JSON');
  }
  const fields = isRecord(answer) ? answer : {};
  const accessKeyId = textOf(fields.AccessKeyId);
  const secretAccessKey = textOf(fields.SecretAccessKey);
  if (!accessKeyId || !secretAccessKey) throw new Error('the answer lacks AccessKeyId or SecretAccessKey');
  const expiration = textOf(fields.Expiration);
  if (expiration && Number.isNaN(Date.parse(expiration))) throw new Error("the answer's Expiration is not a time");
  return {
    accessKeyId,
    secretAccessKey,
    sessionToken: textOf(fields.SessionToken ?? fields.Token),
    expiration: expiration ? new Date(expiration) : undefined,
  };
}
