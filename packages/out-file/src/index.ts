import { BufferedOutput, bufferSection, FileWriter, type ChunkFile, type ChunkName } from '@flt/buffer';
import { ConfigError, param, type Sink, type Chunk, type EventRecord, type EventTime, type Formatter } from '@flt/core';
import { createFormatter, createInjector, formatSection, injectSection, type Injector } from '@flt/formats';
import { nameTemplate } from './name-template.js';
import { Symlinks } from './symlinks.js';
import { assertZstdIsInstalled, compressWithZstd } from './zstd.js';

const ENDINGS = { text: '', gz: '.gz', gzip: '.gz', zstd: '.zstd' };

export default class FileOutput extends BufferedOutput.withParams({
  path: param.string({ doc: 'How the names of the files begin. It may hold placeholders, and a `*` for the time.' }),
  append: param.bool({ default: false, doc: 'Adds chunks to one file, instead of making a numbered file of each.' }),
  add_path_suffix: param.bool({ default: true, doc: 'Whether `path_suffix` is added.' }),
  path_suffix: param.string({ default: '.log', doc: 'The ending of the names.' }),
  compress: param.enum(['text', 'gz', 'gzip', 'zstd'], {
    default: 'text',
    doc: '`zstd` needs the command of that name.',
  }),
  recompress: param.bool({
    default: false,
    doc: 'Compresses anew what the buffer keeps compressed, for smaller files.',
  }),
  symlink_path: param.string({ optional: true, doc: "A link to the file buffer's newest chunk, for `tail -F`." }),
  symlink_path_use_relative: param.bool({ default: false, doc: "Makes the link's target a relative path." }),
  time_slice_format: param.string({ optional: true, doc: 'v0.12: the time in the names, which also sets `timekey`.' }),
  format: formatSection({ defaults: { '@type': 'out_file' } }),
  inject: injectSection(),
  buffer: bufferSection({ '@type': 'file', chunk_keys: 'time', timekey: '1d' }),
}) {
  #formatter!: Formatter;
  #inject: Injector | undefined;
  /** The parts of the name around the index. With `append` there is one. */
  #template!: string[];
  #nameParts!: ((chunk: ChunkName) => string)[];
  #symlinks: Symlinks | undefined;
  readonly #writer = new FileWriter(this.host, {
    gzip: ENDINGS[this.config.compress] === '.gz',
    recompress: this.config.recompress,
    encode: this.config.compress === 'zstd' ? compressWithZstd : undefined,
  });

  override async configure(): Promise<void> {
    const { config, host } = this;
    this.#template = nameTemplate(config, this.chunking.timekey, ENDINGS[config.compress]);
    this.placeholders(this.#template.join(''), { param: 'path', requireKeys: !this.isSecondary });
    this.#nameParts = this.#template.map((part) => this.placeholders(part, { param: 'path' }));
    this.#writer.checkTemplate(this.#template.join('*'), 'path');
    this.#formatter = await createFormatter(host, config.format);
    this.#inject = createInjector(config.inject, host);
    if (config.symlink_path !== undefined) this.#symlinks = this.#createSymlinks(config.symlink_path);
  }

  override async start(): Promise<void> {
    if (this.config.compress === 'zstd') await assertZstdIsInstalled();
  }

  override describe(): string {
    return `${this.config.append ? 'appends' : 'writes'} to ${this.#template.join('N')}`;
  }

  override format(tag: string, time: EventTime, record: EventRecord, sink?: Sink): string | Uint8Array {
    this.#inject?.(tag, time, record);
    return this.#formatter.format(tag, time, record, sink);
  }

  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const parts = this.#nameParts.map((fill) => fill(chunk));
    let file = parts[0]!;
    if (this.config.append) await this.#writer.append(file, chunk, signal);
    else file = await this.#writer.publish((index) => parts.join(String(index)), chunk, signal);
    this.#symlinks?.delivered(chunk, file);
  }

  /** As in Fluentd it is `path` itself, unless that is also the name of the file. */
  protected override defaultBufferPath(): string {
    const { path } = this.config;
    return this.#template[0] === path ? `${path}.*.buffer` : path;
  }

  protected override chunkOpened(file: ChunkFile): void {
    this.#symlinks?.opened(file);
  }

  protected override chunkRemoved(file: ChunkFile): void {
    this.#symlinks?.removed(file);
  }

  #createSymlinks(template: string): Symlinks | undefined {
    const options = { param: 'symlink_path' };
    if (this.isSecondary) throw new ConfigError('symlink_path cannot be used in a <secondary>', options);
    if (this.config.buffer['@type'] === 'memory') {
      this.log.warn('symlink_path has no effect with a memory buffer');
      return undefined;
    }
    const { symlink_path_use_relative: relative } = this.config;
    return new Symlinks(this.placeholders(template, options), relative, this.host.system.dirPermission);
  }
}
