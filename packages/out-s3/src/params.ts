import { connectionParams } from '@flt/aws';
import { bufferSection } from '@flt/buffer';
import { ConfigError, param, type ConfigOf } from '@flt/core';
import { formatSection, injectSection } from '@flt/formats';
import { parseIndexFormat } from './object-names.js';

const CHECKSUMS = ['CRC32', 'CRC32C', 'CRC64NVME', 'SHA1', 'SHA256'] as const;

function parseChecksum(text: string): (typeof CHECKSUMS)[number] {
  const algorithm = CHECKSUMS.find((name) => name === text.toUpperCase());
  if (!algorithm) throw new ConfigError(`it must be one of ${CHECKSUMS.join(', ')}`);
  return algorithm;
}

function parseSignatureVersion(text: string): 'v4' {
  if (text === 'v4' || text === 's3v4') return 'v4';
  if (text !== 's3') throw new ConfigError('it must be v4');
  throw new ConfigError('signature version 2 is not supported, because the AWS SDK for JavaScript has only version 4', {
    hint: 'Remove the line if the store takes version 4.',
  });
}

export const params = {
  ...connectionParams,
  enable_transfer_acceleration: param.bool({
    default: false,
    doc: "Uploads through the bucket's accelerated endpoint.",
  }),
  signature_version: param.custom('v4', parseSignatureVersion, { optional: true, doc: '`s3` (version 2) is refused.' }),
  compute_checksums: param.bool({
    optional: true,
    doc: 'Whether uploads carry a checksum: CRC32 on AWS, MD5 elsewhere. Without it, only those to AWS do.',
  }),
  checksum_algorithm: param.custom(CHECKSUMS.join(' | '), parseChecksum, {
    optional: true,
    doc: 'The checksum that every upload carries.',
  }),

  path: param.string({ default: '', doc: 'The start of each key. It may hold placeholders.' }),
  s3_object_key_format: param.string({
    optional: true,
    doc: 'The key. Without it, `%{path}%{time_slice}_%{index}.%{file_extension}`.',
  }),
  time_slice_format: param.string({ optional: true, doc: 'How `%{time_slice}` is written, if not by `timekey`.' }),
  index_format: param.custom('string', parseIndexFormat, {
    optional: true,
    doc: 'How `%{index}` is written: `%d`, `%x` or `%X`, or padded as in `%04d`.',
  }),
  hex_random_length: param.integer({ default: 4, min: 0, max: 16, doc: 'The digits of `%{hex_random}`.' }),
  store_as: param.string({
    default: 'gzip',
    doc: 'gzip, text, json, gzip_command, lzo, lzma2, zstd, parquet, or a compressor plugin.',
  }),
  overwrite: param.bool({ default: false, doc: 'Replaces an object whose key has no `%{index}` to move on to.' }),
  check_object: param.bool({ default: true, doc: 'With false, whatever has the same key is replaced unasked.' }),
  check_bucket: param.bool({ default: true, doc: 'Checks at start that the bucket exists.' }),
  auto_create_bucket: param.bool({ default: true, doc: 'Makes the bucket if that check finds none.' }),
  warn_for_delay: param.time({ optional: true, doc: 'Warns of uploads whose time slice began longer ago than this.' }),

  storage_class: param.string({ default: 'STANDARD', doc: 'The storage class, such as STANDARD_IA.' }),
  reduced_redundancy: param.bool({
    default: false,
    deprecated: 'Use storage_class REDUCED_REDUNDANCY.',
    doc: 'Selects that storage class.',
  }),
  acl: param.string({ optional: true, doc: 'A canned ACL, such as bucket-owner-full-control.' }),
  grant_full_control: param.string({ optional: true, doc: 'Who may read an object, and read and write its ACL.' }),
  grant_read: param.string({ optional: true, doc: 'Who may read an object.' }),
  grant_read_acp: param.string({ optional: true, doc: 'Who may read its ACL.' }),
  grant_write_acp: param.string({ optional: true, doc: 'Who may write its ACL.' }),
  tagging: param.string({ optional: true, doc: "Each object's tags, as in `stage=test&keep=30d`." }),
  s3_metadata: param.hash({ optional: true, doc: "Each object's metadata. Values may hold what a key may." }),
  use_server_side_encryption: param.string({ optional: true, doc: 'AES256, aws:kms or aws:kms:dsse.' }),
  ssekms_key_id: param.string({ optional: true, secret: true, doc: 'The KMS key.' }),
  sse_customer_algorithm: param.string({ optional: true, doc: 'AES256, to encrypt with a key of your own.' }),
  sse_customer_key: param.string({ optional: true, secret: true, doc: 'That key: 32 bytes, plain or in Base64.' }),
  sse_customer_key_md5: param.string({
    optional: true,
    secret: true,
    doc: "The key's MD5. It is worked out from the key in any case.",
  }),
  bucket_lifecycle_rule: param.section(
    {
      id: param.string({ doc: "The rule's name." }),
      prefix: param.string({ default: '', doc: 'The start of the keys that it concerns.' }),
      expiration_days: param.integer({ min: 1, doc: 'The days after which objects are deleted.' }),
    },
    { multi: true, doc: "Rules that replace all of the bucket's own at start." },
  ),

  // The flat `utc` holds also for the default time_slice_format.
  buffer: { ...bufferSection({ chunk_keys: 'time', timekey: '1d' }), flat: { utc: 'timekey_use_utc' } },
  format: formatSection({ defaults: { '@type': 'out_file' } }),
  inject: injectSection(),
};

export type Config = ConfigOf<typeof params>;
