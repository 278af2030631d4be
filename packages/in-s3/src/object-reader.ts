import type { S3Client } from '@aws-sdk/client-s3';
import type { Extractor } from '@flt/aws';
import { messageOf, type Host, type Parser, type Receipt } from '@flt/core';
import type { EventReader } from '@flt/formats';
import { abortable } from './abortable.js';
import { Download } from './download.js';
import { createObjectEvents } from './events.js';
import type { Announcement } from './notification.js';
import type { Config } from './params.js';

/** Bytes are parsed in pieces of at most this size, however large an extractor's blocks are. */
const BATCH_BYTES = 64 * 1024;
/** Batches are committed in groups, since each commit may cost a sync of the disk. */
const BATCHES_PER_COMMIT = 256;

/** Reading the object again would fail in the same way. */
class DamageError extends Error {}

const isSystemError = (error: unknown): boolean => error instanceof Error && ('syscall' in error || 'signal' in error);

export class ObjectReader {
  constructor(
    private readonly s3: S3Client,
    private readonly extractor: Extractor,
    private readonly parser: Parser,
    private readonly config: Config,
    private readonly host: Host,
  ) {}

  /** Resolves when all that can be had from the object is safely held. Rejects if it is worth another try. */
  async read(object: Announcement, stop: AbortSignal): Promise<void> {
    stop.throwIfAborted();
    const reading = new AbortController();
    const end = (): void => reading.abort();
    stop.addEventListener('abort', end);
    try {
      const download = await this.#open(object, reading.signal);
      // An empty object, such as the marker of a folder, is no archive.
      if (!download || download.isEmpty) return;
      const events = createObjectEvents(this.parser, this.config, this.host, object.rawKey);
      await this.#emit(this.#unpack(download, reading.signal), events, reading.signal);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      const fields = { key: object.key, store_as: this.config.store_as, error };
      this.host.report('object_damaged', 'an object cannot be unpacked to its end', fields);
      // The report is rate-limited, and each such key is needed to put things right.
      this.host.log.error('the rest of an object is skipped', fields);
    } finally {
      stop.removeEventListener('abort', end);
      end();
    }
  }

  async #open({ bucket, key, rawKey, mayBeLiteral }: Announcement, signal: AbortSignal): Promise<Download | undefined> {
    const { s3_bucket } = this.config;
    let download = await Download.open(this.s3, s3_bucket, key, signal);
    if (mayBeLiteral && rawKey !== key) download ??= await Download.open(this.s3, s3_bucket, rawKey, signal);
    if (download) return download;
    // An access point's name is never the bucket's.
    const isElsewhere = bucket !== undefined && bucket !== s3_bucket && !/^arn:|-s3alias$/.test(s3_bucket);
    if (isElsewhere) throw new Error(`the notification is about the bucket ${bucket}: check s3_bucket`);
    this.host.report('object_gone', 'an object was deleted before it could be read', { key });
    return undefined;
  }

  async *#unpack(download: Download, signal: AbortSignal): AsyncIterable<Uint8Array> {
    const limit = this.config.decompression_size_limit ?? Infinity;
    let size = 0;
    try {
      for await (const block of this.extractor.extract(download.bytes(), signal)) {
        for (let at = 0; at < block.length; at += BATCH_BYTES) {
          const piece = block.subarray(at, at + BATCH_BYTES);
          size += piece.length;
          if (size > limit) throw new Error(`it expands beyond decompression_size_limit, ${limit} bytes`);
          yield piece;
        }
      }
    } catch (error) {
      if (download.failure || signal.aborted || isSystemError(error)) throw download.failure ?? error;
      throw new DamageError(messageOf(error), { cause: error });
    }
  }

  async #emit(pieces: AsyncIterable<Uint8Array>, events: EventReader, signal: AbortSignal): Promise<void> {
    const { router } = this.host;
    const receipts: Receipt[] = [];
    const commit = (): Promise<unknown> =>
      abortable(Promise.all(receipts.splice(0).map((receipt) => receipt.commit())), signal);
    try {
      for await (const piece of pieces) {
        const receipt = router.batch(() => events.write(piece));
        if (receipts.push(receipt) >= BATCHES_PER_COMMIT) await commit();
        if (!receipt.isReady) await abortable(receipt.ready(), signal);
      }
    } catch (error) {
      // The message will be deleted, so what came before the damage must be safe. A line that it cut is no event.
      if (error instanceof DamageError) await commit();
      throw error;
    }
    receipts.push(router.batch(() => events.end()));
    await commit();
  }
}
