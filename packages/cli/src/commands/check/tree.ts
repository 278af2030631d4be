import type { PluginSnapshot } from '@flt/core';
import { ROOT_LABEL, sectionOf } from '../common/simulate.js';
import { maskInside } from './masking.js';

/** One section of the configuration, with the workers that run it. */
export type Part = Omit<PluginSnapshot, 'worker' | 'config' | 'counters' | 'batches' | 'buffer' | 'lastError'> & {
  readonly workers: number[];
};

export function partsOf(plugins: readonly PluginSnapshot[]): Part[] {
  const parts = new Map<string, Part>();
  for (const { id, kind, type, label, pattern, parent, target, place, description, worker } of plugins) {
    const key = `${place} ${id}`;
    const shown = description && maskInside(description);
    const part = parts.get(key) ?? {
      id,
      kind,
      type,
      label,
      pattern,
      parent,
      target,
      place,
      description: shown,
      workers: [],
    };
    part.workers.push(worker);
    parts.set(key, part);
  }
  return [...parts.values()];
}

export function drawTree(parts: readonly Part[], workerCount: number): string[] {
  const titleOf = (part: Part): string => {
    const { type, id, description, target, label, workers } = part;
    const where = workers.length < workerCount ? ` [worker ${workers.join(', ')}]` : '';
    const onward = target !== undefined && target !== label ? ` -> ${target}` : '';
    return `${sectionOf(part)} ${type} (${id})${where}${description ? `: ${description}` : ''}${onward}`;
  };
  const draw = (siblings: readonly Part[]): string[] =>
    siblings.flatMap((part, index) => {
      const [branch, stem] = index === siblings.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      const stores = parts.filter(({ parent, workers }) => parent === part.id && part.workers.includes(workers[0]!));
      return [branch + titleOf(part), ...draw(stores).map((line) => stem + line)];
    });
  const rules = parts.filter(({ kind, parent }) => kind !== 'input' && parent === undefined);
  const labels = new Set([ROOT_LABEL, ...rules.map(({ label }) => label)]);
  const groups: [string, Part[]][] = [
    ['sources', parts.filter(({ kind }) => kind === 'input')],
    ...[...labels].map((name): [string, Part[]] => [name, rules.filter(({ label }) => label === name)]),
  ];
  return groups.flatMap(([title, members]) => (members.length ? [title, ...draw(members)] : []));
}
