import type { Readable } from 'node:stream';
import { GetObjectCommand, type GetObjectCommandOutput, type S3Client } from '@aws-sdk/client-s3';
import { codeOf } from '@flt/aws';

const MAX_RESUMPTIONS_WITHOUT_PROGRESS = 3;

/**
 * One object on its way. A connection that breaks is taken up where it stopped: S3 closes one that stands idle while
 * the outputs are full, and to start again would repeat events.
 */
export class Download {
  /** Why `bytes()` threw, if it did. */
  failure: unknown;
  #reply!: GetObjectCommandOutput;

  private constructor(
    private readonly s3: S3Client,
    private readonly object: { Bucket: string; Key: string },
    private readonly signal: AbortSignal,
  ) {}

  /** Undefined if there is no such object. Aborting the signal closes the connection. */
  static async open(s3: S3Client, Bucket: string, Key: string, signal: AbortSignal): Promise<Download | undefined> {
    const download = new Download(s3, { Bucket, Key }, signal);
    try {
      await download.#request({});
    } catch (error) {
      if (codeOf(error) === 'NoSuchKey') return undefined;
      throw error;
    }
    return download;
  }

  get isEmpty(): boolean {
    return this.#reply.ContentLength === 0;
  }

  async *bytes(): AsyncIterable<Buffer> {
    try {
      yield* this.#resuming();
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  async *#resuming(): AsyncIterable<Buffer> {
    const { ETag, ContentLength } = this.#reply;
    for (let offset = 0, resumptions = 0; ;) {
      try {
        for await (const block of this.#reply.Body as AsyncIterable<Buffer>) {
          offset += block.length;
          resumptions = 0;
          yield block;
        }
        return;
      } catch (error) {
        if (offset === ContentLength) return;
        if (this.signal.aborted || ++resumptions > MAX_RESUMPTIONS_WITHOUT_PROGRESS) throw error;
      }
      await this.#request({ Range: `bytes=${offset}-`, IfMatch: ETag });
      if (this.#reply.ETag !== ETag || !this.#reply.ContentRange?.startsWith(`bytes ${offset}-`)) {
        throw new Error('the connection broke, and the store did not go on from the same place');
      }
    }
  }

  async #request(range: { Range?: string; IfMatch?: string }): Promise<void> {
    this.#reply = await this.s3.send(new GetObjectCommand({ ...this.object, ...range }), { abortSignal: this.signal });
    // An error before the body is read comes out of its iteration, and must not end the process meanwhile.
    (this.#reply.Body as Readable).on('error', () => {});
  }
}
