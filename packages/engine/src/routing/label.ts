import { intern, type EventRecord, type EventTime, TagPattern } from '@flt/core';
import type { FilterNode, OutputNode } from './nodes.js';

export const ROOT_LABEL = '@ROOT';
export const ERROR_LABEL = '@ERROR';
export const LOG_LABEL = '@FLUENT_LOG';

const MAX_CACHED_TAGS = 10_000;
const MAX_CACHED_TAG_LENGTH = 1024;

export interface Tap {
  readonly pattern: TagPattern;
  readonly stage: 'before' | 'after';
  /** It must neither keep nor change the record. */
  see(label: string, tag: string, time: EventTime, record: EventRecord): void;
}

/** All that happens to a tag within a label. */
export interface Route {
  readonly label: string;
  readonly filters: readonly FilterNode[];
  readonly output: OutputNode | undefined;
  /** Absent while nobody listens. */
  readonly taps: readonly Tap[] | undefined;
}

/** The filters and matches of one label. The object outlives reloads, so routers can hold on to it. */
export class Label {
  #rules: readonly (FilterNode | OutputNode)[] = [];
  #rulesFor = TagPattern.shortlist(this.#rules);
  #taps: readonly Tap[] = [];
  readonly #routes = new Map<string, Route>();

  constructor(readonly name: string) {}

  get isDefined(): boolean {
    return this.#rules.length > 0;
  }

  setRules(rules: readonly (FilterNode | OutputNode)[]): void {
    this.#rules = rules;
    this.#rulesFor = TagPattern.shortlist(rules);
    this.#routes.clear();
  }

  setTaps(taps: readonly Tap[]): void {
    this.#taps = taps;
    this.#routes.clear();
  }

  routeFor(tag: string): Route {
    return this.#routes.get(tag) ?? this.#remember(tag, findRoute(this.name, this.#rulesFor(tag), this.#taps, tag));
  }

  #remember(tag: string, route: Route): Route {
    if (this.#routes.size >= MAX_CACHED_TAGS) this.#routes.clear();
    if (tag.length <= MAX_CACHED_TAG_LENGTH) this.#routes.set(intern(tag), route);
    return route;
  }
}

export function findRoute(
  label: string,
  rules: readonly (FilterNode | OutputNode)[],
  taps: readonly Tap[],
  tag: string,
): Route {
  const filters: FilterNode[] = [];
  let output: OutputNode | undefined;
  for (const rule of rules) {
    if (!rule.pattern.matches(tag)) continue;
    if (rule.kind === 'filter') filters.push(rule);
    else {
      output = rule;
      break;
    }
  }
  const listening = taps.filter(({ pattern }) => pattern.matches(tag));
  return { label, filters, output, taps: listening.length ? listening : undefined };
}
