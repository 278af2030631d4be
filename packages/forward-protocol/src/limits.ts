const MIB = 1024 * 1024;

/** The most that the entries of one frame may unpack to. It is the size of a full chunk of Fluentd's file buffer. */
export const MAX_ENTRIES_BYTES = 256 * MIB;
/** The largest frame that a receiver takes by default: such a chunk, with room for its tag and options. */
export const MAX_FRAME_BYTES = MAX_ENTRIES_BYTES + MIB;
/** A frame in JSON is parsed in one piece, so it must be smaller. */
export const MAX_JSON_FRAME_BYTES = 64 * MIB;
/** A message of the handshake, an acknowledgement, a tag or an option. */
export const MAX_MESSAGE_BYTES = 64 * 1024;
/** The keys and values in one event. One byte on the wire can become an object of fifty. */
export const MAX_EVENT_VALUES = 4_000_000;
/** How much of a frame is decoded at a time, so that a large one holds up neither backpressure nor other senders. */
export const SLICE_BYTES = MIB;
