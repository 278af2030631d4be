import { resolve } from 'node:path';
import { ConfigError, Input, messageOf, within, type Parser } from '@flt/core';
import { createParser, type ParserTraits } from '@flt/formats';
import { createFileReader } from './events.js';
import type { Context } from './follower.js';
import { Layout } from './layout.js';
import { tailParams } from './params.js';
import { PathList } from './path-list.js';
import { PositionFile } from './position-file.js';
import { Scheduler } from './scheduler.js';
import { createThrottles } from './throttle.js';
import { Tracker } from './tracker.js';

const TICK_SECONDS = 1;
const MIN_REFRESH_SECONDS = 0.05;
/** At shutdown: how long unread lines are still read, and how long commits are then waited for. */
const LAST_READ_SECONDS = 2;
const LAST_COMMIT_SECONDS = 3;

/** Follows files as they grow and rotate. */
export default class TailInput extends Input.withParams(tailParams) {
  readonly #paths = new PathList(this.config);
  #context!: Context;
  #tracker: Tracker | undefined;

  override async configure(): Promise<void> {
    const { host, config } = this;
    if (!config.parse) {
      throw new ConfigError('tail needs a <parse> section', { hint: 'With @type none in it, each line is a message.' });
    }
    if (!config.enable_watch_timer && !config.enable_stat_watcher) {
      const message = 'enable_watch_timer and enable_stat_watcher cannot both be false';
      throw new ConfigError(message, { param: 'enable_watch_timer' });
    }
    if (config.pos_file !== undefined) host.claim(`the pos_file ${resolve(config.pos_file)}`);
    const parser = await createParser(host, config.parse);
    this.#context = {
      host,
      config,
      parser,
      layout: this.#layoutFor(parser),
      positions: new PositionFile(host, config.pos_file),
      scheduler: new Scheduler((error) => host.report('read_failed', 'a file could not be read', { error })),
      throttleFor: createThrottles(config),
    };
  }

  override async start(): Promise<void> {
    const { host, config } = this;
    if (config.pos_file === undefined) {
      this.log.warn(
        `without a pos_file, a restart ${config.read_from_head ? 'repeats' : 'skips'} lines of ${config.path}`,
      );
    }
    const tracker = (this.#tracker = new Tracker(this.#context, this.#paths));
    if (!config.skip_refresh_on_startup) await tracker.refresh();
    host.every(Math.max(MIN_REFRESH_SECONDS, config.refresh_interval), () => tracker.refresh());
    host.every(TICK_SECONDS, () => tracker.tick());
    if (config.pos_file_compaction_interval !== undefined) {
      host.every(config.pos_file_compaction_interval, () => this.#context.positions.compact());
    }
  }

  override async shutdown(): Promise<void> {
    const tracker = this.#tracker;
    this.#tracker = undefined;
    if (!tracker) return this.#context?.positions.close();
    const { scheduler, positions } = this.#context;
    tracker.stop();
    await within(LAST_READ_SECONDS, scheduler.idle());
    scheduler.stop();
    const followers = tracker.followers.all();
    // A multiline event whose other lines are still unread is left whole for the next run.
    for (const follower of followers) if (follower.isAtEnd || !this.config.pos_file) follower.flush();
    await within(LAST_COMMIT_SECONDS, scheduler.settled());
    for (const follower of followers) follower.close();
    positions.close();
  }

  override describe(): string {
    return `follows ${this.#paths.patterns.join(', ')}`;
  }

  override simulate(lines: readonly string[]): void {
    const { host, config, parser } = this.#context;
    const reader = createFileReader(host, config, parser, this.#paths.patterns[0] ?? '', new Layout('utf-8', true));
    for (const line of lines) reader.write(Buffer.from(`${line}\n`));
    reader.end();
  }

  #layoutFor(parser: Parser & ParserTraits): Layout {
    const param = this.config.from_encoding === undefined ? 'encoding' : 'from_encoding';
    try {
      return new Layout(this.config[param] ?? 'utf-8', !parser.createStream || parser.prefersLines === true);
    } catch (error) {
      throw new ConfigError(messageOf(error), { param });
    }
  }
}
