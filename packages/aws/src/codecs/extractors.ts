import { createGunzip } from 'node:zlib';
import { param, type PluginClass } from '@flt/core';
import { splitWords } from '../words.js';
import { Extractor } from './base.js';
import { requireProgram, throughCommand } from './command.js';
import { throughStream } from './stream.js';

const GUNZIP_BLOCK_BYTES = 64 * 1024;

class Plain extends Extractor {
  extract(stored: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    return stored;
  }
}

class Gzip extends Extractor {
  extract(stored: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    return throughStream(stored, createGunzip({ chunkSize: GUNZIP_BLOCK_BYTES }));
  }
}

function commandExtractor(program: string, options: string[]): PluginClass<Extractor> {
  return class CommandExtractor extends Extractor.withParams({
    command_parameter: param.custom('string', splitWords, { default: options, doc: "The command's options." }),
  }) {
    override configure(): Promise<void> {
      return requireProgram(program, this.host.type);
    }

    extract(stored: AsyncIterable<Buffer>, signal: AbortSignal): AsyncIterable<Buffer> {
      return throughCommand(stored, [program, ...this.config.command_parameter], signal);
    }
  };
}

export const builtinExtractors: Readonly<Record<string, PluginClass<Extractor>>> = {
  gzip: Gzip,
  text: Plain,
  json: Plain,
  gzip_command: commandExtractor('gzip', ['-dc']),
  lzo: commandExtractor('lzop', ['-qdc']),
  lzma2: commandExtractor('xz', ['-qdc']),
  zstd: commandExtractor('zstd', ['-qdc']),
};
