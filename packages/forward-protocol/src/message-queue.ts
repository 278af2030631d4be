import { MAX_MESSAGE_BYTES } from './limits.js';
import { ProtocolError, Scan } from './scan.js';

/** Gathers the small messages of the handshake, and acknowledgements, and gives them out one by one. */
export class MessageQueue {
  private bytes: Buffer = Buffer.alloc(0);
  private scan = new Scan();

  push(bytes: Buffer): void {
    this.bytes = this.bytes.length === 0 ? bytes : Buffer.concat([this.bytes, bytes]);
  }

  /** The next whole message. Throws as soon as it is known to be too large. */
  next(): Buffer | undefined {
    const { bytes, scan } = this;
    const isComplete = scan.advance(bytes);
    if (scan.at + scan.unstarted > MAX_MESSAGE_BYTES) {
      throw new ProtocolError(`a message is above the limit of ${MAX_MESSAGE_BYTES} bytes`);
    }
    if (!isComplete) return undefined;
    this.bytes = bytes.subarray(scan.at);
    this.scan = new Scan();
    return bytes.subarray(0, scan.at);
  }

  /** What follows the messages that were taken. */
  rest(): Buffer {
    return this.bytes;
  }
}
