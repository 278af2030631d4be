import {
  ConfigError,
  Filter,
  Pattern,
  getField,
  isRecord,
  messageOf,
  type EventRecord,
  type EventTime,
  type RecordAccessor,
  type Section,
} from '@flt/core';
import { toText } from '@flt/formats';
import { grepParams, numberedNames, numberedRuleParams, type Rule, type RuleKind } from './params.js';

/** Rules that decide together: the first whose outcome is `decisive` settles it. */
interface Group {
  readonly rules: readonly Rule[];
  readonly decisive: boolean;
  readonly dropsWhenDecided: boolean;
}

export default class GrepFilter extends Filter.withParams(grepParams).withParams(numberedRuleParams) {
  #groups: readonly Group[] = [];

  override configure(section: Section): void {
    const { and, or } = this.config;
    for (const name of ['and', 'or'] as const) {
      const mixed = this.config[name].findIndex(({ regexp, exclude }) => regexp.length && exclude.length);
      if (mixed < 0) continue;
      throw new ConfigError(`<${name}> holds both <regexp> and <exclude>`, {
        place: section.children(name)[mixed]?.place,
        hint: `Give each kind an <${name}> of its own.`,
      });
    }
    const keepIfAll = [...this.#topLevel('regexp', section), ...and.flatMap(({ regexp }) => regexp)];
    const dropIfAny = [...this.#topLevel('exclude', section), ...or.flatMap(({ exclude }) => exclude)];
    this.#groups = [
      { rules: keepIfAll, decisive: false, dropsWhenDecided: true },
      { rules: or.flatMap(({ regexp }) => regexp), decisive: true, dropsWhenDecided: false },
      { rules: and.flatMap(({ exclude }) => exclude), decisive: false, dropsWhenDecided: false },
      { rules: dropIfAny, decisive: true, dropsWhenDecided: true },
    ].filter(({ rules }) => rules.length);
    for (const { rules } of this.#groups) refuseRepeatedKey(rules);
  }

  override filter(_tag: string, _time: EventTime, record: EventRecord): EventRecord | null {
    const groups = this.#groups;
    for (let group = 0; group < groups.length; group++) {
      const { rules, decisive, dropsWhenDecided } = groups[group]!;
      let decided = false;
      for (let index = 0; index < rules.length && !decided; index++) {
        const { key, pattern } = rules[index]!;
        const value = key.get(record);
        if (value === undefined && isObstructed(key, record)) return this.#keepUnjudged(key, record);
        decided = pattern.test(typeof value === 'string' ? value : toText(value)) === decisive;
      }
      if (decided === dropsWhenDecided) return null;
    }
    return record;
  }

  #keepUnjudged({ expression }: RecordAccessor, record: EventRecord): EventRecord {
    this.host.report('grep_failed', 'an event is kept unchecked, as the path leads through a value of another kind', {
      key: expression,
    });
    return record;
  }

  #topLevel(kind: RuleKind, section: Section): Rule[] {
    const numbered = numberedNames(kind).flatMap((name) => this.config[name] ?? []);
    return [...this.#oldestSpelling(kind, section), ...numbered, ...this.config[kind]];
  }

  /** These are read from the section because, as parameters, they share their names with the subsections. */
  #oldestSpelling(kind: RuleKind, section: Section): Rule[] {
    const source = section.has(kind) ? section.get(kind) : undefined;
    if (source === undefined) return [];
    const key = this.config.input_key;
    if (!key) {
      throw new ConfigError(`${kind} needs input_key`, {
        param: kind,
        hint: `Write a <${kind}> section with a key and a pattern.`,
      });
    }
    try {
      return [{ key, pattern: new Pattern(source) }];
    } catch (error) {
      throw new ConfigError(messageOf(error), { param: kind });
    }
  }
}

function refuseRepeatedKey(rules: readonly Rule[]): void {
  const keys = rules.map(({ key }) => key.expression);
  const repeated = keys.find((key, index) => keys.indexOf(key) !== index);
  if (repeated === undefined) return;
  throw new ConfigError(`duplicate key ${repeated} among rules of one kind`, {
    hint: 'Join the patterns into one, or use a second grep filter.',
  });
}

/** Whether the path runs into a value that cannot hold its next step. Fluentd gives up there and keeps the event. */
function isObstructed({ keys }: RecordAccessor, record: EventRecord): boolean {
  if (keys.length === 1) return false;
  let value: unknown = record;
  for (const key of keys) {
    if (value === undefined || value === null) return false;
    if (isRecord(value)) value = typeof key === 'string' ? getField(value, key) : undefined;
    else if (Array.isArray(value) && typeof key === 'number') value = value.at(key);
    else return true;
  }
  return false;
}
