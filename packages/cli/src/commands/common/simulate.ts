import type { PluginSnapshot } from '@flt/core';
import { loadConfiguration, Simulation, type EngineOptions } from '@flt/engine';
import { noSuch } from './terminal.js';

export const ROOT_LABEL = '@ROOT';

export async function openSimulation(file: string, options: EngineOptions): Promise<Simulation> {
  const { workerId = 0 } = options;
  const { source, system } = await loadConfiguration({ file }, workerId);
  if (workerId >= system.workers) throw new Error(`there is no worker ${workerId}: the last is ${system.workers - 1}`);
  return Simulation.create(source, options);
}

export function assertLabel(label: string, plugins: readonly PluginSnapshot[]): void {
  const labels = [ROOT_LABEL, ...plugins.map((plugin) => plugin.label)];
  if (!labels.includes(label)) throw new Error(noSuch('label', label, labels));
}

/** The section that a plugin stands in, such as `<match app.**>`. */
export function sectionOf({ kind, pattern, parent }: Pick<PluginSnapshot, 'kind' | 'pattern' | 'parent'>): string {
  if (kind === 'input') return '<source>';
  if (parent !== undefined) return '<store>';
  return `<${kind === 'filter' ? 'filter' : 'match'}${pattern ? ` ${pattern}` : ''}>`;
}
