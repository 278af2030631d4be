// Nothing here loads the AWS SDK until a connection is opened, so a compressor's package can import it cheaply.
export { Compressor, Extractor } from './codecs/base.js';
export { throughCommand } from './codecs/command.js';
export { builtinCompressors } from './codecs/compressors.js';
export { createCompressor, createObjectExtractor } from './codecs/create.js';
export { builtinExtractors } from './codecs/extractors.js';
export { throughStream } from './codecs/stream.js';
export { Connection, type ClientSettings } from './connection.js';
export { codeOf, explain, statusOf } from './errors.js';
export { connectionParams, urlParam, type ConnectionConfig } from './params.js';
