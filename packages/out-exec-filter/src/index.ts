import { BufferedOutput } from '@flt/buffer';
import {
  ConfigError,
  type Chunk,
  type EventRecord,
  type EventTime,
  type Formatter,
  type Parser,
  type Section,
  type Sink,
} from '@flt/core';
import { builtinParsers, createExtractor, createFormatter, createInjector, type Injector } from '@flt/formats';
import { Answers } from './answers.js';
import { execFilterParams } from './params.js';
import { Pool } from './pool.js';

const LINE_FEED = 0x0a;

export default class ExecFilterOutput extends BufferedOutput.withParams(execFilterParams) {
  readonly #hiddenPrefix = this.config.remove_prefix === undefined ? undefined : `${this.config.remove_prefix}.`;
  #inject: Injector | undefined;
  #formatter!: Formatter;
  #writesJsonLines = false;
  #pool!: Pool;

  override async configure(section: Section): Promise<void> {
    const { config, host } = this;
    if (config.command.trim() === '') throw new ConfigError('command is empty', { param: 'command' });
    if (config.tag === undefined && config.extract.tag_key === undefined) {
      throw new ConfigError('the answers need a tag', { hint: 'Set tag, or tag_key in <extract>.' });
    }
    this.#inject = createInjector(withTimeType(config.inject, section.children('inject')[0], 'unixtime'), host);
    this.#formatter = await createFormatter(host, config.format);
    const { add_newline: endsLines } = this.#formatter.config as { add_newline?: boolean };
    this.#writesJsonLines = this.#formatter.host.type === 'json' && endsLines === true;
    const extractor = createExtractor(withTimeType(config.extract, section.children('extract')[0], 'float'));
    this.#pool = new Pool(host, config, new Answers(host, config, await this.#createParser(), extractor));
  }

  override start(): Promise<void> {
    return this.#pool.start();
  }

  override shutdown(): Promise<void> {
    return this.#pool.stop();
  }

  override describe(): string {
    return `passes events through ${this.config.command}`;
  }

  override reemits(): { tag?: string } {
    return { tag: this.config.tag };
  }

  override format(fullTag: string, time: EventTime, record: EventRecord, sink?: Sink): string | Uint8Array {
    const prefix = this.#hiddenPrefix;
    const tag = prefix !== undefined && fullTag.startsWith(prefix) ? fullTag.slice(prefix.length) : fullTag;
    this.#inject?.(tag, time, record);
    if (this.#writesJsonLines) return this.#formatter.format(tag, time, record, sink);
    const formatted = this.#formatter.format(tag, time, record);
    // A child that reads lines would wait for ever for the end of this one.
    const lacksLineEnd = typeof formatted === 'string' && formatted.charCodeAt(formatted.length - 1) !== LINE_FEED;
    return lacksLineEnd ? `${formatted}\n` : formatted;
  }

  override write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    return this.#pool.write(chunk, signal);
  }

  #createParser(): Promise<Parser> {
    const section = this.config.parse;
    // As in Fluentd, a field named "time" is just a field here. A section's defaults cannot unset a parameter.
    const prepare = (parser: Parser): void => {
      if (!section.has('time_key')) Object.assign(parser.config, { time_key: undefined });
    };
    return this.host.create('parser', section, { builtins: builtinParsers, prepare });
  }
}

/** Unless a `time_type` is given, a `time_format` makes the time a string. `float` is the sections' own default. */
function withTimeType<Config extends { readonly time_type: string; readonly time_format?: string }>(
  config: Config,
  written: Section | undefined,
  otherwise: Config['time_type'],
): Config {
  if (config.time_type !== 'float' || written?.has('time_type')) return config;
  return { ...config, time_type: config.time_format === undefined ? otherwise : 'string' };
}
