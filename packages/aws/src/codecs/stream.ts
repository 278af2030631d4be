import { pipeline, type Duplex } from 'node:stream';

/** Sends bytes through a transform stream, such as one of zlib's, with backpressure and with errors passed on. */
export async function* throughStream(source: AsyncIterable<Uint8Array>, transform: Duplex): AsyncIterable<Buffer> {
  // A failure on either side destroys the transform with that error, and so comes out of the iteration.
  pipeline(source, transform, () => {});
  yield* transform as AsyncIterable<Buffer>;
}
