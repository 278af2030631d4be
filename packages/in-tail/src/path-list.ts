import { resolve } from 'node:path';
import { ConfigError, EventTime, glob } from '@flt/core';
import { createStrftime, localZone } from '@flt/formats';
import type { TailConfig } from './params.js';

const BRACES = /\{.*,.*\}/;
const GLOB_SIGNS = { backward_compatible: /\*/, extended: /[*?]|\[.*\]/, always: /[*?]|\[.*\]|\{.*,.*\}/ };

/** How a path came to be listed: written out, or found by a wildcard. */
export type Listing = Map<string, 'named' | 'matched'>;

type FolderErrorHandler = (folder: string, error: unknown) => void;
type Template = (time: EventTime) => string;

/** Turns `path` and `exclude_path` into the paths that they mean at some time. */
export class PathList {
  readonly patterns: readonly string[];
  readonly hasDates: boolean;
  readonly #included: Template[];
  readonly #excluded: Template[];
  readonly #globSigns: RegExp;

  constructor(config: TailConfig) {
    const { path, path_delimiter: delimiter, glob_policy: policy } = config;
    if (policy === 'always' && delimiter === ',') {
      const hint = 'Set another path_delimiter, such as |.';
      throw new ConfigError('with glob_policy always a comma cannot separate paths', { param: 'glob_policy', hint });
    }
    if (policy === 'extended' && BRACES.test(path) && GLOB_SIGNS.extended.test(path)) {
      throw new ConfigError('braces in path need glob_policy always', { param: 'path' });
    }
    this.patterns = path
      .split(delimiter)
      .map((item) => item.trim())
      .filter(Boolean);
    if (this.patterns.length === 0) throw new ConfigError('path names no file', { param: 'path' });
    const template = (pattern: string): Template =>
      pattern.includes('%') ? createStrftime(pattern, config.path_timezone ?? localZone()) : () => pattern;
    this.hasDates = path.includes('%');
    this.#included = this.patterns.map(template);
    this.#excluded = config.exclude_path.map(template);
    this.#globSigns = GLOB_SIGNS[policy];
  }

  async list(onError: FolderErrorHandler, time = EventTime.now()): Promise<Listing> {
    const listing = await this.#expand(this.#included, time, onError);
    // This comes second, so that a file which appears in between is excluded too.
    const excluded = await this.#expand(this.#excluded, time, onError);
    const unwanted = new Set([...excluded.keys()].map((path) => resolve(path)));
    if (unwanted.size > 0) for (const path of listing.keys()) if (unwanted.has(resolve(path))) listing.delete(path);
    return listing;
  }

  async #expand(templates: readonly Template[], time: EventTime, onError: FolderErrorHandler): Promise<Listing> {
    const listing: Listing = new Map();
    for (const template of templates) {
      const pattern = template(time);
      if (!this.#globSigns.test(pattern)) listing.set(pattern, 'named');
      else for (const path of await glob(pattern, onError)) if (!listing.has(path)) listing.set(path, 'matched');
    }
    return listing;
  }
}
