import { EventTime, isRecord, messageOf, type EventRecord, type PluginSnapshot } from '@flt/core';
import type { Step } from '@flt/engine';
import { parseJson, stringifyJson } from '@flt/formats';
import { finderOptions, pluginOption, UsageError } from '../command.js';
import { defineCommand, wholeNumber } from './common/arguments.js';
import { assertLabel, openSimulation, ROOT_LABEL, sectionOf } from './common/simulate.js';
import { print, printJson } from './common/terminal.js';

const help = `Usage: flt route FILE TAG [RECORD] [options]

Shows each step that one event takes through the real filters. No input or output is started.

  RECORD               a JSON object (default: {})
  --label LABEL        where the event enters (default: the top level)
  --worker N           whose sections it meets (default: 0)
  --json               prints each step as a line of JSON
  -p, --plugin FOLDER  a folder of one-file plugins; may be repeated
`;

const VERBS: Record<Exclude<Step['what'], 'entered' | 'unmatched'>, string> = {
  passed: 'passes',
  filtered: 'is dropped by',
  failed: 'fails in',
  forwarded: 'is sent on by',
  delivered: 'is delivered to',
};
const MAX_SHOWN_STEPS = 200;

function readRecord(text: string): EventRecord {
  let cause = 'it is not an object';
  try {
    const record = parseJson(text);
    if (isRecord(record)) return record;
  } catch (error) {
    cause = messageOf(error);
  }
  throw new UsageError(`RECORD must be a JSON object, such as '{"message":"hello"}': ${cause}`);
}

function showSteps(steps: readonly Step[], plugins: readonly PluginSnapshot[]): string[] {
  const lines: string[] = [];
  let before: { json: string; time: EventTime } | undefined;
  for (const { what, label, plugin: id, tag, time, record, error } of steps.slice(0, MAX_SHOWN_STEPS)) {
    const json = stringifyJson(record);
    const plugin = plugins.find((one) => one.id === id);
    const where = plugin ? `${sectionOf(plugin)} ${plugin.type} (${id}) at ${plugin.place}` : label;
    if (what === 'entered') lines.push(`${tag} enters ${label}: ${json}`);
    else if (what === 'unmatched') lines.push(`  is lost: no <match> in ${label} takes the tag ${tag}`);
    else lines.push(`  ${VERBS[what]} ${where}${error === undefined ? '' : `: ${error}`}`);
    if (what === 'passed' && before) {
      if (json !== before.json) lines.push(`    the record is now ${json}`);
      if (time.compare(before.time)) lines.push(`    the time is now ${String(time)}`);
    }
    if (what === 'failed' && !plugins.some((one) => one.label === '@ERROR')) {
      lines.push('    there is no <label @ERROR> to take it');
    }
    if (what === 'entered' || what === 'passed') before = { json, time };
  }
  if (steps.length > MAX_SHOWN_STEPS) lines.push(`... and ${steps.length - MAX_SHOWN_STEPS} more steps`);
  return lines;
}

const options = {
  ...pluginOption,
  label: { type: 'string' },
  worker: { type: 'string' },
  json: { type: 'boolean' },
} as const;

export default defineCommand({ help, options, operands: [2, 3] }, async ([file, tag, text = '{}'], values) => {
  const record = readRecord(text);
  const workerId = wholeNumber('--worker', values.worker, 0);
  const simulation = await openSimulation(file!, { ...finderOptions(values.plugin), workerId });
  try {
    const { plugins } = simulation;
    assertLabel(values.label ?? ROOT_LABEL, plugins);
    const steps = simulation.emit(tag!, EventTime.now(), record, values.label);
    if (values.json) for (const step of steps) printJson({ ...step, time: String(step.time) });
    else print(showSteps(steps, plugins));
    const elsewhere = plugins.flatMap(({ kind, target }) =>
      kind === 'input' && target !== ROOT_LABEL ? [target] : [],
    );
    if (!values.json && !values.label && steps.at(-1)?.what === 'unmatched' && elsewhere.length) {
      print([`Some sources send their events to ${[...new Set(elsewhere)].join(', ')}. To begin there, add --label.`]);
    }
    return 0;
  } finally {
    await simulation.close();
  }
});
