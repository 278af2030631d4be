export { canCompress, compress, type Compression } from './compression.js';
export type { Entries, EntrySink } from './entries.js';
export { createFrameReader, type FrameReader, type FrameSink } from './frame-reader.js';
export type { CompressedEntries, Frame } from './frame.js';
export {
  ClientHandshake,
  ServerHandshake,
  isHelo,
  type Admission,
  type Credentials,
  type User,
  type Verdict,
} from './handshake.js';
export { MAX_ENTRIES_BYTES, MAX_FRAME_BYTES, SLICE_BYTES } from './limits.js';
export { MessageQueue } from './message-queue.js';
export {
  encodeEntry,
  encodePackedFrame,
  groupEntries,
  parseAck,
  type EntryGroup,
  type PackedFrame,
} from './sending.js';
