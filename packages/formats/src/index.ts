export { parseJson } from './json/parse.js';
export { stringifyJson } from './json/stringify.js';
export { MsgpackDecoder, decodeMsgpack } from './msgpack/decoder.js';
export { MsgpackEncoder, encodeMsgpack } from './msgpack/encoder.js';
export type { MsgpackLimits } from './msgpack/limits.js';
export { MsgpackReader } from './msgpack/reader.js';
export { toText } from './ruby-text.js';
export { createStrftime } from './time/strftime.js';
export { UTC, localZone, parseZone, type Zone } from './time/zone.js';
