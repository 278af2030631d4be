import { createGzip } from 'node:zlib';
import { param, type Chunk, type PluginClass } from '@flt/core';
import { splitWords } from '../words.js';
import { Compressor } from './base.js';
import { requireProgram, throughCommand } from './command.js';
import { Parquet } from './parquet.js';
import { throughStream } from './stream.js';

const GZIP_OPTIONS = {
  // Larger blocks than zlib's own mean fewer trips to the thread pool.
  chunkSize: 128 * 1024,
  // It then takes a block only once it is done with the one before, whose memory can be used again.
  writableHighWaterMark: 1,
};
const HIGHEST_ORDINARY_ZSTD_LEVEL = 19;

const commandParams = {
  command_parameter: param.custom('string', splitWords, { optional: true, doc: "The command's options." }),
};

function gzip(chunk: Chunk): AsyncIterable<Buffer> {
  if (chunk.compression === 'gzip') return chunk.storedStream({ reuse: true });
  return throughStream(chunk.stream({ reuse: true }), createGzip(GZIP_OPTIONS));
}

class Text extends Compressor {
  readonly extension: string = 'txt';
  readonly contentType: string = 'text/plain';

  compress(chunk: Chunk): AsyncIterable<Buffer> {
    return chunk.stream({ reuse: true });
  }
}

class Json extends Text {
  override readonly extension = 'json';
  override readonly contentType = 'application/json';
}

class Gzip extends Compressor {
  readonly extension = 'gz';
  readonly contentType = 'application/x-gzip';

  compress(chunk: Chunk): AsyncIterable<Buffer> {
    return gzip(chunk);
  }
}

abstract class CommandCompressor extends Compressor.withParams(commandParams) {
  protected abstract readonly program: string;
  protected abstract readonly defaultOptions: readonly string[];

  override configure(): Promise<void> {
    return requireProgram(this.program, this.host.type);
  }

  compress(chunk: Chunk, signal: AbortSignal): AsyncIterable<Buffer> {
    const options = this.config.command_parameter ?? this.defaultOptions;
    return throughCommand(chunk.stream(), [this.program, ...options, '-c'], signal);
  }
}

class GzipCommand extends CommandCompressor {
  readonly extension = 'gz';
  readonly contentType = 'application/x-gzip';
  protected readonly program = 'gzip';
  protected readonly defaultOptions = [];

  override async *compress(chunk: Chunk, signal: AbortSignal): AsyncIterable<Buffer> {
    if (chunk.compression === 'gzip') {
      yield* gzip(chunk);
      return;
    }
    let hasBegun = false;
    try {
      for await (const block of super.compress(chunk, signal)) {
        hasBegun = true;
        yield block;
      }
    } catch (error) {
      if (hasBegun || signal.aborted) throw error;
      this.host.report('gzip_command_failed', 'the gzip command failed, so the built-in gzip is used', { error });
      yield* gzip(chunk);
    }
  }
}

class Lzo extends CommandCompressor {
  readonly extension = 'lzo';
  readonly contentType = 'application/x-lzop';
  protected readonly program = 'lzop';
  protected readonly defaultOptions = ['-qf1'];
}

class Lzma2 extends CommandCompressor {
  readonly extension = 'xz';
  readonly contentType = 'application/x-xz';
  protected readonly program = 'xz';
  protected readonly defaultOptions = ['-qf0'];
}

class Zstd extends Compressor.withParams({
  compress: param.section(
    { level: param.integer({ default: 3, min: 1, max: 22, doc: 'Higher is smaller and slower.' }) },
    { doc: 'How hard zstd works.' },
  ),
}) {
  readonly extension = 'zst';
  readonly contentType = 'application/x-zst';

  override configure(): Promise<void> {
    return requireProgram('zstd', this.host.type);
  }

  compress(chunk: Chunk, signal: AbortSignal): AsyncIterable<Buffer> {
    const { level } = this.config.compress;
    const ultra = level > HIGHEST_ORDINARY_ZSTD_LEVEL ? ['--ultra'] : [];
    return throughCommand(chunk.stream(), ['zstd', '-qc', ...ultra, `-${level}`], signal);
  }
}

export const builtinCompressors: Readonly<Record<string, PluginClass<Compressor>>> = {
  gzip: Gzip,
  text: Text,
  json: Json,
  gzip_command: GzipCommand,
  lzo: Lzo,
  lzma2: Lzma2,
  zstd: Zstd,
  parquet: Parquet,
};
