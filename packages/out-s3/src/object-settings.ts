import type {
  CreateMultipartUploadRequest,
  ObjectCannedACL,
  ServerSideEncryption,
  StorageClass,
} from '@aws-sdk/client-s3';
import type { Config } from './params.js';

export type ObjectSettings = Omit<CreateMultipartUploadRequest, 'Bucket' | 'Key'>;
export type CustomerKey = Pick<ObjectSettings, 'SSECustomerAlgorithm' | 'SSECustomerKey' | 'SSECustomerKeyMD5'>;

/** What is said once of each object. The names are not checked here, since other stores have classes of their own. */
export function objectSettingsOf(config: Config): ObjectSettings {
  return {
    StorageClass: (config.reduced_redundancy ? 'REDUCED_REDUNDANCY' : config.storage_class) as StorageClass,
    ACL: config.acl as ObjectCannedACL | undefined,
    GrantFullControl: config.grant_full_control,
    GrantRead: config.grant_read,
    GrantReadACP: config.grant_read_acp,
    GrantWriteACP: config.grant_write_acp,
    Tagging: config.tagging,
    ServerSideEncryption: config.use_server_side_encryption as ServerSideEncryption | undefined,
    SSEKMSKeyId: config.ssekms_key_id,
  };
}

/** What goes with every request about an object that is encrypted with the user's own key. */
export function customerKeyOf(config: Config): CustomerKey {
  return {
    SSECustomerAlgorithm: config.sse_customer_algorithm,
    SSECustomerKey: config.sse_customer_key,
    SSECustomerKeyMD5: config.sse_customer_key_md5,
  };
}
