import { Connection, createCompressor } from '@flt/aws';
import { BufferedOutput, timekeyFormat } from '@flt/buffer';
import {
  ConfigError,
  EventTime,
  type Chunk,
  type EventRecord,
  type Formatter,
  type Section,
  type Sink,
} from '@flt/core';
import { createFormatter, createInjector, createStrftime, type Injector } from '@flt/formats';
import { prepareBucket } from './bucket.js';
import { ChunkWriter, type Layout } from './chunk-writer.js';
import { keyText, NameTemplate, type NamingOptions } from './object-names.js';
import { ObjectStore } from './object-store.js';
import { params } from './params.js';

const DEFAULT_KEY = '%{path}%{time_slice}_%{index}.%{file_extension}';
const DEFAULT_UNCHECKED_KEY = '%{path}/%{time_slice}_%{hms_slice}.%{file_extension}';
const UNIQUE_PER_CHUNK = /\$\{chunk_id\}|%\{uuid(_flush|:random|:timestamp)?\}/;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export default class S3Output extends BufferedOutput.withParams(params) {
  #formatter!: Formatter;
  #inject: Injector | undefined;
  #layout!: Layout;
  #connection: Connection | undefined;
  #writer!: ChunkWriter;

  override async configure(section: Section): Promise<void> {
    const { config, host } = this;
    this.#checkSettings();
    this.#honourBufferPath(section);
    this.#formatter = await createFormatter(host, config.format);
    this.#inject = createInjector(config.inject, host);
    const compressor = await createCompressor(host, config.store_as, section);
    const naming: NamingOptions = {
      path: config.path,
      extension: compressor.extension,
      hexLength: config.hex_random_length,
      formatIndex: config.index_format,
      timeSlice: this.#createTimeSlice(),
      warn: (message) => this.log.warn(message),
    };
    const inKey = (text: string): ((chunk: Chunk) => string) =>
      this.placeholders(text, {
        param: config.s3_object_key_format?.includes(text) ? 's3_object_key_format' : 'path',
        escape: keyText,
      });
    const inMetadata: typeof inKey = (text) => this.placeholders(text, { param: 's3_metadata', escape: 'none' });
    this.#layout = {
      compressor,
      key: new NameTemplate(this.#keyFormat, inKey, naming),
      metadata: Object.entries(config.s3_metadata ?? {}).map(([name, value]) => [
        name,
        new NameTemplate(value, inMetadata, naming),
      ]),
    };
  }

  override describe(): string {
    const key = this.#keyFormat
      .replaceAll('%{path}', () => this.config.path)
      .replaceAll('%{file_extension}', () => this.#layout.compressor.extension);
    return `writes to s3://${this.config.s3_bucket}/${key}`;
  }

  override async start(): Promise<void> {
    const { config, host } = this;
    const connection = await Connection.open(config, { useAccelerateEndpoint: config.enable_transfer_acceleration });
    this.#connection = connection;
    await prepareBucket(connection, config, host);
    const store = new ObjectStore(connection, config, host, !(await connection.hasCustomEndpoint()));
    this.#writer = new ChunkWriter(store, this.#layout, config, host);
  }

  override format(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string | Uint8Array {
    this.#inject?.(tag, time, record);
    return this.#formatter.format(tag, time, record, sink);
  }

  override async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const key = await this.#writer.write(chunk, signal);
    const object = `s3://${this.config.s3_bucket}/${key}`;
    this.log.debug('a chunk was uploaded', { chunk: chunk.id, object });
    const age = Date.now() / 1000 - (chunk.keys.time ?? Infinity);
    if (age > (this.config.warn_for_delay ?? Infinity)) {
      this.host.report('delayed_events', 'delayed events were put into S3', { object });
    }
  }

  override shutdown(): void {
    this.#connection?.close();
  }

  get #keyFormat(): string {
    return this.config.s3_object_key_format ?? (this.config.check_object ? DEFAULT_KEY : DEFAULT_UNCHECKED_KEY);
  }

  #createTimeSlice(): (chunk: Chunk) => string {
    const { timekey, zone } = this.chunking;
    if (timekey === undefined) return () => '';
    const strftime = createStrftime(this.config.time_slice_format ?? timekeyFormat(timekey), zone);
    return ({ keys: { time } }) => (time === undefined ? '' : strftime(new EventTime(time, 0)));
  }

  /** Fluentd 0.12 kept these events on disk. Fluentd 1 keeps them in memory, so its users expect an upload at a stop. */
  #honourBufferPath(section: Section): void {
    if (!section.has('buffer_path') || section.has('buffer_type') || section.children('buffer').length) return;
    const { buffer } = this.config;
    Object.assign(buffer, { '@type': 'file', flush_at_shutdown: buffer.flush_at_shutdown ?? true });
  }

  #checkSettings(): void {
    const { config } = this;
    const badName = Object.keys(config.s3_metadata ?? {}).find((name) => !HEADER_NAME.test(name));
    if (badName !== undefined) {
      throw new ConfigError(`s3_metadata: "${badName}" cannot be the name of a header`, { param: 's3_metadata' });
    }
    if (config.enable_transfer_acceleration && (config.s3_endpoint || config.force_path_style)) {
      throw new ConfigError('enable_transfer_acceleration goes with neither s3_endpoint nor force_path_style', {
        param: 'enable_transfer_acceleration',
      });
    }
    if (!config.aws_key_id !== !config.aws_sec_key) {
      this.log.warn('aws_key_id and aws_sec_key are used only together, and one is missing');
    }
    if (!config.check_object && !UNIQUE_PER_CHUNK.test(this.#keyFormat + config.path)) {
      this.log.warn('with check_object false an object may be overwritten: put ${chunk_id} in s3_object_key_format');
    }
  }
}
