import { isDeepStrictEqual } from 'node:util';
import {
  CreateBucketCommand,
  GetBucketLifecycleConfigurationCommand,
  PutBucketLifecycleConfigurationCommand,
  type LifecycleRule,
} from '@aws-sdk/client-s3';
import { codeOf, explain, type Connection } from '@flt/aws';
import type { Host } from '@flt/core';
import type { Config } from './params.js';

/** Another worker is making, or has just made, the same bucket. */
const MADE_MEANWHILE = ['BucketAlreadyOwnedByYou', 'OperationAborted'];

const failTo =
  (attempt: string, ...harmless: string[]) =>
  (error: unknown): undefined => {
    if (!harmless.includes(codeOf(error))) throw explain(attempt, error);
  };

async function ensureBucket(connection: Connection, config: Config, host: Host): Promise<void> {
  const Bucket = config.s3_bucket;
  if (await connection.bucketExists(host.signal).catch(failTo(`look for the bucket ${Bucket}`))) return;
  if (!config.auto_create_bucket) {
    throw new Error(`the bucket ${Bucket} does not exist. Check s3_bucket, or set auto_create_bucket true`);
  }
  host.log.info('creating the bucket', { bucket: Bucket });
  await connection.s3
    .send(new CreateBucketCommand({ Bucket }), { abortSignal: host.signal })
    .catch(failTo(`create the bucket ${Bucket}`, ...MADE_MEANWHILE));
}

function essenceOf(rules: readonly LifecycleRule[]): string[] {
  const essence = rules.map((rule) => [
    rule.ID,
    rule.Filter?.Prefix ?? rule.Prefix ?? '',
    rule.Status,
    rule.Expiration?.Days,
  ]);
  return essence.map((fields) => JSON.stringify(fields)).sort();
}

async function ensureLifecycle({ s3 }: Connection, config: Config, host: Host): Promise<void> {
  const Bucket = config.s3_bucket;
  const options = { abortSignal: host.signal };
  const Rules = config.bucket_lifecycle_rule.map(({ id, prefix, expiration_days }): LifecycleRule => ({
    ID: id,
    Filter: { Prefix: prefix },
    Status: 'Enabled',
    Expiration: { Days: expiration_days },
  }));
  const present = await s3
    .send(new GetBucketLifecycleConfigurationCommand({ Bucket }), options)
    .catch(failTo(`read the lifecycle rules of the bucket ${Bucket}`, 'NoSuchLifecycleConfiguration'));
  if (isDeepStrictEqual(essenceOf(present?.Rules ?? []), essenceOf(Rules))) return;
  host.log.info("setting the bucket's lifecycle rules", { bucket: Bucket });
  await s3
    .send(new PutBucketLifecycleConfigurationCommand({ Bucket, LifecycleConfiguration: { Rules } }), options)
    .catch(failTo(`set the lifecycle rules of the bucket ${Bucket}`, 'OperationAborted'));
}

/** The checks and changes at start. With all of them off, no request is sent. */
export async function prepareBucket(connection: Connection, config: Config, host: Host): Promise<void> {
  if (config.check_apikey_on_start) {
    // Only credentials that are valid get AccessDenied, and without the other two checks nothing else lists.
    const harmless = config.check_bucket || config.check_object ? [] : ['AccessDenied'];
    // Under the path, since a policy may allow no other listing.
    await connection
      .firstKey(config.path, host.signal)
      .catch(failTo(`list the bucket ${config.s3_bucket}`, 'NoSuchBucket', ...harmless));
  }
  if (config.check_bucket) await ensureBucket(connection, config, host);
  if (config.bucket_lifecycle_rule.length) await ensureLifecycle(connection, config, host);
}
