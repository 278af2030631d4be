export { canCompress, compress, type Compression } from './compression.js';
export { countEntries, type Entries, type EntrySink } from './entries.js';
export { createFrameReader, type FrameReader, type FrameSink } from './frame-reader.js';
export { encodePackedFrame, parseAck, type CompressedEntries, type Frame, type PackedFrame } from './frame.js';
export {
  ClientHandshake,
  ServerHandshake,
  type Admission,
  type Credentials,
  type User,
  type Verdict,
} from './handshake.js';
export { MAX_ENTRIES_BYTES, MAX_FRAME_BYTES, SLICE_BYTES } from './limits.js';
export { MessageQueue } from './message-queue.js';
