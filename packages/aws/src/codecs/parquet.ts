import { constants } from 'node:fs';
import { access, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import { ConfigError, messageOf, param, PermanentError, type Chunk, type Section } from '@flt/core';
import { Compressor } from './base.js';
import { requireProgram, throughCommand } from './command.js';

const PROGRAM = 'columnify';

const columnifyParams = {
  schema_file: param.string({ doc: 'The file that describes the columns.' }),
  schema_type: param.enum(['avro', 'bigquery'], { default: 'avro', doc: 'The language of that file.' }),
  record_type: param.enum(['avro', 'csv', 'json', 'jsonl', 'msgpack', 'tsv'], {
    default: 'msgpack',
    doc: 'What `<format>` writes.',
  }),
  parquet_compression_codec: param.enum(['uncompressed', 'snappy', 'gzip', 'zstd'], {
    default: 'snappy',
    doc: 'How pages are compressed.',
  }),
  parquet_page_size: param.size({ default: 8192, min: 1, doc: 'The size of a page.' }),
  parquet_row_group_size: param.size({ default: 128 * 1024 * 1024, min: 1, doc: 'The size of a row group.' }),
};

/** Not when columnify was killed, could not be run, or could not use the schema, which it calls "init". */
function blamesRecords(error: Error): boolean {
  return !('signal' in error || 'syscall' in error || error.message.includes('Failed to init'));
}

/** Has columnify turn a chunk into a Parquet file. */
export class Parquet extends Compressor.withParams({
  compress: param.section(columnifyParams, { doc: 'What columnify is told.' }),
}) {
  readonly extension = 'parquet';
  readonly contentType = 'application/octet-stream';

  override async configure(section: Section): Promise<void> {
    await requireProgram(PROGRAM, this.host.type);
    await access(this.config.compress.schema_file, constants.R_OK).catch((error: unknown) => {
      const place = section.children('compress')[0]?.placeOf('schema_file');
      throw new ConfigError(`schema_file cannot be read: ${messageOf(error)}`, { place });
    });
  }

  async *compress(chunk: Chunk, signal: AbortSignal): AsyncIterable<Buffer> {
    // It reads only files that it can open by name.
    const folder = await mkdtemp(path.join(tmpdir(), 'flt-parquet-'));
    try {
      const records = path.join(folder, 'records');
      await writeFile(records, chunk.stream({ reuse: true }), { signal });
      yield* this.#convert(records, signal);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  async *#convert(records: string, signal: AbortSignal): AsyncIterable<Buffer> {
    const settings = this.config.compress;
    const options = Object.entries({
      parquetCompressionCodec: settings.parquet_compression_codec.toUpperCase(),
      parquetPageSize: settings.parquet_page_size,
      parquetRowGroupSize: settings.parquet_row_group_size,
      recordType: settings.record_type === 'json' ? 'jsonl' : settings.record_type,
      schemaType: settings.schema_type,
      schemaFile: settings.schema_file,
    }).flatMap(([name, value]) => [`-${name}`, String(value)]);
    try {
      yield* throughCommand(Readable.from([]), [PROGRAM, ...options, records], signal);
    } catch (error) {
      // Records that do not fit the schema never will, and would hold up every chunk behind them.
      throw !signal.aborted && blamesRecords(error as Error)
        ? new PermanentError(messageOf(error), { cause: error })
        : error;
    }
  }
}
