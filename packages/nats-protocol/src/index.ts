export { headersOf } from './headers.js';
export { Link, type Session } from './link.js';
export { FORMAT_HEADER, FORMAT_VERSION, decodeEvents, encodeEvent, type Decoded } from './message.js';
export { natsParams, parseName, type NatsConfig } from './params.js';
export { ensureStream, hasCode, streamSettings, type StreamSettings } from './stream.js';
export { checkSubject, escapeSubjectPart } from './subjects.js';
