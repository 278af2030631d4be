import { isConfigError, type PluginClass } from '@flt/core';
import { describeParams } from '@flt/core/host';
import { PluginFinder, type InstalledPlugin } from '@flt/engine';
import { finderOptions, pluginOption } from '../../command.js';
import { defineCommand } from '../common/arguments.js';
import { loadBuiltins, type Builtins } from '../common/builtins.js';
import { ALL_KINDS, nameOf, readKind, type Kind } from '../common/kinds.js';
import { columns, print, printJson } from '../common/terminal.js';
import { foldSeries, type SeriesRow } from './series.js';

const help = `Usage: flt plugins [KIND [TYPE]] [options]

Lists the plugins that can be used from this folder or, given a TYPE, prints the parameters of one.

  KIND                 input (in, source), filter, output (out, match), parser, formatter, compressor or extractor
  --all                also lists the parameters of shared sections, such as <buffer>
  --json               prints JSON instead
  -p, --plugin FOLDER  a folder of one-file plugins; may be repeated
`;

const WIDTH = 100;

function listPlugins(finder: PluginFinder, kits: Builtins, kinds: readonly Kind[]): InstalledPlugin[] {
  const installed = finder.list();
  return kinds.flatMap((kind) => {
    const builtins = kits[kind] ?? {};
    return [
      ...Object.keys(builtins).map((type) => ({ type, origin: 'built in' })),
      ...installed.filter((plugin) => plugin.kind === kind && !Object.hasOwn(builtins, plugin.type)),
    ]
      .map(({ type, origin }) => ({ kind: nameOf(kind), type, origin }))
      .sort((a, b) => (a.type < b.type ? -1 : 1));
  });
}

async function findClass(finder: PluginFinder, kits: Builtins, kind: Kind, type: string): Promise<PluginClass> {
  const builtins = kits[kind] ?? {};
  if (Object.hasOwn(builtins, type)) return builtins[type]!;
  try {
    return await finder.find(kind, type, Object.keys(builtins));
  } catch (error) {
    const [missing] = finder.missingPackages;
    if (!missing || !isConfigError(error)) throw error;
    throw new Error(`${error.message}. To add it: npm install ${missing}`, { cause: error });
  }
}

function wrap(text: string, indent: string): string[] {
  const lines: string[] = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const last = lines.at(-1);
    if (last === undefined || last.length + word.length >= WIDTH) lines.push(indent + word);
    else lines[lines.length - 1] += ` ${word}`;
  }
  return lines;
}

function showRow({ within, name, lastName, type, default: given, doc, reference }: SeriesRow, all: boolean): string[] {
  const indent = '  '.repeat(within.length + 1);
  const usual = given === 'required' || given === '' ? given : `default: ${given}`;
  const more = reference && !all ? ` See ${reference}.` : '';
  const names = lastName ? `${name} to ${lastName}` : name;
  return [`${indent}${names}  (${[type, usual].filter(Boolean).join('; ')})`, ...wrap(doc + more, `${indent}    `)];
}

export default defineCommand(
  { help, options: { ...pluginOption, all: { type: 'boolean' }, json: { type: 'boolean' } }, operands: [0, 2] },
  async ([kindWord, type], { plugin, all = false, json }) => {
    const finder = new PluginFinder(finderOptions(plugin));
    const kind = kindWord === undefined ? undefined : readKind(kindWord);
    const kits = await loadBuiltins();
    const plugins = listPlugins(finder, kits, kind ? [kind] : ALL_KINDS);
    if (kind === undefined || type === undefined) {
      if (json) printJson(plugins);
      else print(columns([['KIND', 'TYPE', 'FROM'], ...plugins.map((one) => [one.kind, one.type, one.origin])]));
      return 0;
    }
    const rows = describeParams((await findClass(finder, kits, kind, type)).params, { expandShared: all });
    const origin = plugins.find((one) => one.type === type)?.origin;
    const title = `${nameOf(kind)} ${type}${origin ? ` (${origin})` : ''}`;
    const lines = foldSeries(rows).flatMap((row) => showRow(row, all));
    if (json) printJson({ kind: nameOf(kind), type, origin, parameters: rows });
    else print([title, '', ...(lines.length ? lines : ['It has no parameters.'])]);
    return 0;
  },
);
