export { BufferedOutput, bufferInFront, type ChunkFile } from './buffered-output.js';
export { timekeyFormat, type Chunking } from './chunking.js';
export { makeFolderSync } from './disk.js';
export { FileWriter, type FileWriterOptions } from './files/file-writer.js';
export { bufferParams, bufferSection, type BufferConfig } from './params.js';
export type { ChunkName, PlaceholderOptions } from './placeholders.js';
export { listSavedChunks, retrySavedChunk, type SavedChunk } from './saved-chunks.js';
export { SecondaryFileOutput } from './secondary-file.js';
export { makePrivateTempFolder } from './store/layout.js';
