import { createHash } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  PutObjectCommand,
  UploadPartCommand,
  type ChecksumAlgorithm,
  type CompletedPart,
} from '@aws-sdk/client-s3';
import { codeOf, statusOf, type Connection } from '@flt/aws';
import type { Host } from '@flt/core';
import type { Body } from './body.js';
import { ConditionalPuts, isKeyTaken } from './conditional-puts.js';
import { customerKeyOf, objectSettingsOf, type CustomerKey, type ObjectSettings } from './object-settings.js';
import type { Config } from './params.js';

/** The metadata by which an object is known as a chunk's own, when the reply to its upload was lost. */
const CHUNK_ID = 'flt-chunk-id';
/** Of no body, so that a store which passes over the condition still stores nothing. */
const WRONG_MD5 = Buffer.alloc(16).toString('base64');
const ABORT_TIMEOUT_MS = 3000;

export interface Upload {
  readonly key: string;
  readonly chunkId: string;
  readonly contentType: string;
  readonly metadata: Readonly<Record<string, string>>;
  readonly body: Body;
  readonly mayReplace: boolean;
  readonly signal: AbortSignal;
  /** Told of a multipart upload before its first part is sent. */
  onMultipart(uploadId: string): Promise<void>;
}

/** The requests that concern single objects. */
export class ObjectStore {
  readonly #bucket: string;
  readonly #settings: ObjectSettings;
  readonly #customerKey: CustomerKey;
  readonly #checksum: ChecksumAlgorithm | undefined;
  readonly #sendsMd5: boolean;
  readonly #conditions: ConditionalPuts;

  constructor(
    private readonly connection: Connection,
    config: Config,
    private readonly host: Host,
    isAws: boolean,
  ) {
    this.#bucket = config.s3_bucket;
    this.#settings = objectSettingsOf(config);
    this.#customerKey = customerKeyOf(config);
    this.#checksum = config.checksum_algorithm ?? (isAws && config.compute_checksums !== false ? 'CRC32' : undefined);
    this.#sendsMd5 = !this.#checksum && config.compute_checksums === true;
    this.#conditions = new ConditionalPuts(isAws, host.log);
  }

  /** What is under a key: nothing, or an object with the id of the chunk that it was made from, if that shows. */
  async find(key: string, signal: AbortSignal): Promise<{ chunkId?: string } | undefined> {
    try {
      const request = new HeadObjectCommand({ Bucket: this.#bucket, Key: key, ...this.#customerKey });
      return { chunkId: (await this.connection.s3.send(request, { abortSignal: signal })).Metadata?.[CHUNK_ID] };
    } catch (error) {
      const status = statusOf(error);
      if (status === 404) return undefined;
      if (status !== 400 && status !== 403) throw error;
      // The object may be under another encryption key, or the credentials may be wrong. A listing tells which.
      return (await this.connection.firstKey(key, signal)) === key ? {} : undefined;
    }
  }

  /** False if the key is taken, whether by another's object or by this chunk's own. */
  async put(upload: Upload): Promise<boolean> {
    const first = await upload.body.first();
    // Parts are too dear to send before the key is known to be free.
    const reliesOnCondition = first.isLast && this.#conditions.areHonoured;
    if (!reliesOnCondition && (await this.#isInTheWay(upload))) return false;
    try {
      return await (first.isLast ? this.#putWhole(upload, first.bytes) : this.#putParts(upload));
    } catch (error) {
      if (isKeyTaken(error)) return false;
      throw error;
    }
  }

  /** Frees the parts of an unfinished upload. This is tried also during a shutdown, and it never throws. */
  async abort(key: string, uploadId: string): Promise<void> {
    try {
      const request = new AbortMultipartUploadCommand({ Bucket: this.#bucket, Key: key, UploadId: uploadId });
      await this.connection.s3.send(request, { abortSignal: AbortSignal.timeout(ABORT_TIMEOUT_MS) });
    } catch (error) {
      if (codeOf(error) === 'NoSuchUpload') return;
      this.host.report('upload_not_aborted', 'the parts of an unfinished upload are left in S3', { key, error });
    }
  }

  async #isInTheWay({ mayReplace, key, signal }: Upload): Promise<boolean> {
    return !mayReplace && (await this.find(key, signal)) !== undefined;
  }

  async #putWhole(upload: Upload, bytes: Buffer): Promise<boolean> {
    const send = (condition: '*' | undefined, integrity = this.#integrityOf(bytes)): Promise<unknown> =>
      this.connection.s3.send(
        new PutObjectCommand({ ...this.#describe(upload), ...integrity, Body: bytes, IfNoneMatch: condition }),
        { abortSignal: upload.signal },
      );
    if (upload.mayReplace) {
      await send(undefined);
    } else {
      await this.#conditions.send(send);
      await this.#conditions.learn(() => send('*', { ContentMD5: WRONG_MD5 }));
    }
    return true;
  }

  async #putParts(upload: Upload): Promise<boolean> {
    const { s3 } = this.connection;
    const options = { abortSignal: upload.signal };
    const creation = new CreateMultipartUploadCommand({ ...this.#describe(upload), ChecksumAlgorithm: this.#checksum });
    const { UploadId } = await s3.send(creation, options);
    if (!UploadId) throw new Error('the store began a multipart upload without an id');
    const target = { Bucket: this.#bucket, Key: upload.key, UploadId, ...this.#customerKey };
    let isComplete = false;
    try {
      await upload.onMultipart(UploadId);
      const Parts: CompletedPart[] = [];
      for await (const { bytes } of upload.body.parts()) {
        const PartNumber = Parts.length + 1;
        const request = new UploadPartCommand({ ...target, ...this.#integrityOf(bytes), PartNumber, Body: bytes });
        const reply = await s3.send(request, options);
        const field = this.#checksum && (`Checksum${this.#checksum}` as const);
        Parts.push({ PartNumber, ETag: reply.ETag, ...(field && { [field]: reply[field] }) });
      }
      // Time has passed, and a store that honours the condition on a put need not do so here.
      if (await this.#isInTheWay(upload)) return false;
      const complete = (IfNoneMatch: '*' | undefined): Promise<unknown> =>
        s3.send(new CompleteMultipartUploadCommand({ ...target, MultipartUpload: { Parts }, IfNoneMatch }), options);
      await (upload.mayReplace ? complete(undefined) : this.#conditions.send(complete));
      return (isComplete = true);
    } finally {
      if (!isComplete) await this.abort(upload.key, UploadId);
    }
  }

  #describe({ key, contentType, metadata, chunkId }: Upload): ObjectSettings & { Bucket: string; Key: string } {
    return {
      ...this.#settings,
      ...this.#customerKey,
      Bucket: this.#bucket,
      Key: key,
      ContentType: contentType,
      Metadata: { ...metadata, [CHUNK_ID]: chunkId },
    };
  }

  #integrityOf(bytes: Buffer): { ChecksumAlgorithm?: ChecksumAlgorithm; ContentMD5?: string } {
    if (this.#sendsMd5) return { ContentMD5: createHash('md5').update(bytes).digest('base64') };
    return { ChecksumAlgorithm: this.#checksum };
  }
}
