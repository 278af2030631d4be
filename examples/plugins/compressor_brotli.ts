import { constants, createBrotliCompress } from 'node:zlib';
import { Compressor, throughStream } from '@flt/aws';
import { param, type Chunk } from '@flt/core';

export default class BrotliCompressor extends Compressor.withParams({
  brotli_quality: param.integer({ default: 5, min: 0, max: 11, doc: 'Higher is smaller and slower.' }),
}) {
  readonly extension = 'br';
  readonly contentType = 'application/x-brotli';

  compress(chunk: Chunk): AsyncIterable<Uint8Array> {
    const params = { [constants.BROTLI_PARAM_QUALITY]: this.config.brotli_quality };
    return throughStream(chunk.stream(), createBrotliCompress({ params }));
  }
}
