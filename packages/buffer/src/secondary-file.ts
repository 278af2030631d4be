import path from 'node:path';
import { ConfigError, Output, param, type Chunk } from '@flt/core';
import type { Chunking } from './chunking.js';
import { FileWriter } from './files/file-writer.js';
import { compilePlaceholders, type ChunkName } from './placeholders.js';

/** Saves a primary's chunks as they are. */
export class SecondaryFileOutput extends Output.withParams({
  directory: param.string({ doc: 'The folder. It may hold placeholders for the chunk keys.' }),
  basename: param.string({ default: 'dump.bin', doc: 'The name, to which `.0`, `.1` and so on are added.' }),
  append: param.bool({ default: false, doc: 'Adds all chunks to one file, without a number.' }),
  compress: param.enum(['text', 'gzip'], { default: 'text', doc: 'With `gzip`, names end in `.gz`.' }),
}) {
  #chunking: Chunking | undefined;
  #pathOf!: (chunk: ChunkName) => string;
  readonly #writer = new FileWriter(this.host, { gzip: this.config.compress === 'gzip' });

  actAsSecondary(chunking: Chunking): void {
    this.#chunking = chunking;
  }

  override configure(): void {
    const { directory, basename } = this.config;
    if (!this.#chunking) throw new ConfigError('secondary_file works only in a <secondary>');
    if (basename.includes('/')) throw new ConfigError('basename cannot hold a /', { param: 'basename' });
    const template = path.join(directory, basename);
    this.#pathOf = compilePlaceholders(template, this.#chunking, { param: 'directory' });
    this.#writer.checkTemplate(template, 'directory');
  }

  override async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const base = this.#pathOf(chunk);
    const ending = this.config.compress === 'gzip' ? '.gz' : '';
    if (this.config.append) await this.#writer.append(base + ending, chunk, signal);
    else await this.#writer.publish((index) => `${base}.${index}${ending}`, chunk, signal);
  }
}
