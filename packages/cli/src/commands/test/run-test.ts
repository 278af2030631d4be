import { ConfigError, messageOf, type PluginSnapshot } from '@flt/core';
import type { FinderOptions, LogEntry, Simulation, Step } from '@flt/engine';
import { stringifyJson } from '@flt/formats';
import { assertLabel, openSimulation, ROOT_LABEL } from '../common/simulate.js';
import { noSuch, plural } from '../common/terminal.js';
import { diffEvents } from './diff.js';
import { asJson, type Sample, type Test } from './test-file.js';

const MAX_NOTES = 20;

/** `copy` and `relabel` only send events on. */
function endsOf(plugins: readonly PluginSnapshot[]): string[] {
  return plugins.flatMap(({ id, kind, type }) =>
    kind === 'output' && type !== 'copy' && type !== 'relabel' ? id : [],
  );
}

async function feed(simulation: Simulation, sample: Sample): Promise<Step[]> {
  try {
    if ('source' in sample) return await simulation.receive(sample.source, sample.lines);
    assertLabel(sample.label ?? ROOT_LABEL, simulation.plugins);
    return simulation.emit(sample.tag, sample.time, sample.record, sample.label);
  } catch (error) {
    throw new ConfigError(messageOf(error), { place: sample.place });
  }
}

/** Why events did not reach an output. */
function notesOn(steps: readonly Step[], warnings: readonly LogEntry[]): string[] {
  const notes = steps.flatMap(({ what, label, plugin = label, tag, record, error }) => {
    const event = `${tag} ${stringifyJson(record)}`;
    if (what === 'unmatched') return `no <match> in ${label} takes ${event}`;
    if (what === 'filtered') return `${plugin} filtered out ${event}`;
    return what === 'failed' ? `${plugin} failed on ${event}: ${error}` : [];
  });
  const failedIn = new Set(steps.flatMap(({ what, plugin }) => (what === 'failed' ? [plugin] : [])));
  for (const { plugin, message } of warnings) if (plugin && !failedIn.has(plugin)) notes.push(`${plugin}: ${message}`);
  const more = notes.length > MAX_NOTES ? [`... and ${notes.length - MAX_NOTES} more`] : [];
  return [...notes.slice(0, MAX_NOTES), ...more].map((note) => `note: ${note}`);
}

function compare(test: Test, steps: readonly Step[], plugins: readonly PluginSnapshot[]): string[] {
  const faults = endsOf(plugins).flatMap((id) => {
    const expected = test.expect.find(({ output }) => output === id)?.events ?? [];
    const got = steps
      .filter(({ what, plugin }) => what === 'delivered' && plugin === id)
      .map(({ tag, time, record }) => ({ tag, time, record: asJson(record) }));
    const diff = diffEvents(expected, got).map((line) => `  ${line}`);
    return diff.length ? [`${id}: expected ${plural(expected.length, 'event')}, got ${got.length}`, ...diff] : [];
  });
  const dropped = plugins.flatMap(({ counters }) => Object.values(counters.dropped));
  const lost = dropped.reduce((sum, count) => sum + count, steps.filter(({ what }) => what === 'unmatched').length);
  return lost === test.lost ? faults : [...faults, `lost: expected ${plural(test.lost, 'event')}, got ${lost}`];
}

/** Returns what is wrong, as lines. Each test has a pipeline of its own, since filters may keep state. */
export async function runTest(config: string, test: Test, options: FinderOptions): Promise<string[]> {
  const warnings: LogEntry[] = [];
  const log = (entry: LogEntry): void => void warnings.push(entry);
  const simulation = await openSimulation(config, { ...options, workerId: test.worker, log, logLevel: 'warn' });
  try {
    const outputs = endsOf(simulation.plugins);
    const unknown = test.expect.filter(({ output }) => !outputs.includes(output));
    if (unknown.length) {
      throw new ConfigError(
        unknown.map(({ output, place }) => ({ place, message: noSuch('output', output, outputs) })),
      );
    }
    let steps: Step[] = [];
    for (const sample of test.input) steps = steps.concat(await feed(simulation, sample));
    const faults = compare(test, steps, simulation.plugins);
    return faults.length ? [...faults, ...notesOn(steps, warnings)] : [];
  } finally {
    await simulation.close();
  }
}
