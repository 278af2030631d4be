import { ConfigError, type Problem, type Section, type Worker } from '@flt/core';
import { formatPlace, problemsOf } from '@flt/core/host';
import { ROOT_LABEL } from '../routing/label.js';

export interface Placed {
  readonly section: Section;
  readonly worker: Worker;
}

/** The sections that one worker runs. */
export interface Outline {
  readonly sources: Placed[];
  /** The filters and matches of each label, in order. */
  readonly labels: Map<string, { readonly section: Section; readonly rules: Placed[] }>;
  readonly problems: Problem[];
  /** Other workers have sections that this one has not. */
  isPartial: boolean;
}

const range = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, n) => first + n);

function workersOf({ arg }: Section, count: number): number[] {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(arg) ?? [];
  if (first === undefined || Number(first) > Number(last)) {
    throw new ConfigError(`<worker ${arg}> needs a number or a range`, { hint: 'Write <worker 0> or <worker 0-2>.' });
  }
  if (Number(last) >= count) {
    throw new ConfigError(`<worker ${arg}> names a worker beyond the last, which is ${count - 1}`, {
      hint: 'Raise workers in <system>.',
    });
  }
  return range(Number(first), Number(last));
}

/** Sections in this order are each marked as known. */
function childrenNamed(parent: Section, names: readonly string[]): Section[] {
  const wanted = new Set(names.flatMap((name) => parent.children(name)));
  return parent.sections.filter((section) => wanted.has(section));
}

export function outlineOf(root: Section, id: number, workers: number): Outline {
  const outline: Outline = {
    sources: [],
    labels: new Map([[ROOT_LABEL, { section: root, rules: [] }]]),
    problems: [],
    isPartial: false,
  };
  const attempt = (section: Section, read: () => void): void => {
    try {
      read();
    } catch (error) {
      outline.problems.push(...problemsOf(error, () => section.place));
    }
  };

  const addLabel = (section: Section, worker: Worker): void => {
    const name = section.arg;
    const rules = childrenNamed(section, ['filter', 'match']).map((rule) => ({ section: rule, worker }));
    const other = outline.labels.get(name)?.section;
    if (!name) throw new ConfigError('<label> needs a name', { hint: 'Write <label @NAME>.' });
    if (name === ROOT_LABEL) throw new ConfigError('@ROOT is the name of the top level, and cannot be defined');
    if (other) throw new ConfigError(`the label ${name} is already defined at ${formatPlace(other.place)}`);
    outline.labels.set(name, { section, rules });
    for (const source of section.children('source')) {
      const hint = `Move it to the top level, and give it "@label ${name}".`;
      outline.problems.push({ place: source.place, message: 'a <source> cannot stand inside a <label>', hint });
    }
    if (!rules.some((rule) => rule.section.name === 'match')) throw new ConfigError(`the label ${name} has no <match>`);
  };

  const addAll = (parent: Section, group: number[]): void => {
    const worker = { id, group };
    for (const section of childrenNamed(parent, ['source', 'filter', 'match', 'label'])) {
      if (section.name === 'source') outline.sources.push({ section, worker });
      else if (section.name === 'label') attempt(section, () => addLabel(section, worker));
      else outline.labels.get(ROOT_LABEL)!.rules.push({ section, worker });
    }
  };

  addAll(root, range(0, workers - 1));
  // As in Fluentd, a worker's own sections come after the shared ones.
  for (const section of root.children('worker')) {
    attempt(section, () => {
      const group = workersOf(section, workers);
      if (group.includes(id)) return addAll(section, group);
      root.sections.splice(root.sections.indexOf(section), 1);
      outline.isPartial = true;
    });
  }
  return outline;
}

/** Equal for sections that were written alike, wherever they stand. */
export function fingerprintOf(section: Section): string {
  const entries = [...section.entries].flatMap(([key, { value, implied }]) => (implied ? [] : [[key, value]]));
  return JSON.stringify([section.name, section.arg, entries, section.sections.map(fingerprintOf)]);
}
