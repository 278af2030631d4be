import { ConfigError, type Pattern } from '@flt/core';
import { defaultGroupPattern, type GroupConfig, type TailConfig } from './params.js';

/** So much in each period. A period begins with the first use after the last one. */
class Allowance {
  #used = 0;
  #endsAt = 0;

  constructor(
    private readonly seconds: number,
    private readonly limit: () => number,
  ) {}

  get left(): number {
    return Math.max(0, this.limit() - (performance.now() < this.#endsAt ? this.#used : 0));
  }

  /** Seconds until something is left. */
  get wait(): number {
    return this.left > 0 ? 0 : Math.max(1, this.#endsAt - performance.now()) / 1000;
  }

  use(amount: number): void {
    if (amount === 0) return;
    if (performance.now() >= this.#endsAt) [this.#used, this.#endsAt] = [0, performance.now() + this.seconds * 1000];
    this.#used += amount;
  }
}

interface Rule {
  readonly match: ReadonlyMap<string, Pattern>;
  readonly limit: number;
  files: number;
}

/** The limits on reading one file. */
export class Throttle {
  readonly #bytes: Allowance | undefined;
  readonly #lines: Allowance | undefined;

  constructor(
    bytesPerSecond: number | undefined,
    private readonly rule: Rule | undefined,
    period: number,
  ) {
    this.#bytes = bytesPerSecond === undefined ? undefined : new Allowance(1, () => bytesPerSecond);
    this.#lines = rule && new Allowance(period, () => Math.max(1, Math.floor(rule.limit / rule.files)));
    if (rule) rule.files++;
  }

  get forbidsReading(): boolean {
    return this.rule?.limit === 0;
  }

  /** Seconds until the file may be read. */
  get wait(): number {
    return Math.max(this.#bytes?.wait ?? 0, this.#lines?.wait ?? 0);
  }

  /** The part of a block that may be used now. It counts as used. */
  admit(block: Buffer, lineFeed: Buffer | undefined): Buffer {
    let allowed = block.subarray(0, this.#bytes?.left);
    if (this.#lines && lineFeed) {
      const { left } = this.#lines;
      let [lines, end] = [0, 0];
      for (let at; lines < left && (at = allowed.indexOf(lineFeed, end)) >= 0; lines++) end = at + lineFeed.length;
      if (lines === left) allowed = allowed.subarray(0, end);
      this.#lines.use(lines);
    }
    this.#bytes?.use(allowed.length);
    return allowed;
  }

  release(): void {
    if (this.rule) this.rule.files--;
  }
}

/** Returns what gives a file its throttle, if it has a limit. */
export function createThrottles(config: TailConfig): (path: string) => Throttle | undefined {
  const { read_bytes_limit_per_second: bytesPerSecond, group } = config;
  const findRule = group && createRuleFinder(group);
  return (path) => {
    const found = findRule?.(path);
    const rule = found && found.limit >= 0 ? found : undefined;
    return rule || bytesPerSecond ? new Throttle(bytesPerSecond, rule, group?.rate_period ?? 0) : undefined;
  };
}

function createRuleFinder(group: GroupConfig): (path: string) => Rule | undefined {
  if (group.rule.length === 0) throw new ConfigError('<group> needs at least one <rule>');
  const pattern = group.pattern ?? defaultGroupPattern();
  const names = pattern.groups.map(({ name }) => name);
  const rules = group.rule
    .map(({ match = new Map<string, Pattern>(), limit }): Rule => ({ match, limit, files: 0 }))
    .sort((a, b) => b.match.size - a.match.size);
  const unknown = rules.flatMap(({ match }) => [...match.keys()]).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const hint = `Its groups are: ${names.join(', ') || 'none'}.`;
    throw new ConfigError(`a <rule> matches on ${unknown}, which is no named group of the pattern`, { hint });
  }
  return (path) => {
    const found = pattern.exec(path);
    const valueOf = (name: string): string | undefined =>
      pattern.groups
        .filter((named) => named.name === name)
        .flatMap((named) => named.indexes.map((index) => found?.[index]))
        .findLast((value) => value !== undefined);
    const fits = ([name, wanted]: [string, Pattern]): boolean => found !== null && wanted.test(valueOf(name) ?? '');
    return rules.find(({ match }) => [...match].every(fits));
  };
}
