import path from 'node:path';
import type { Param, ParamSpec } from '@flt/core';
import { describeParams, type ParamRow } from '@flt/core/host';
import { foldSeries, type SeriesRow } from '../../packages/cli/src/commands/plugins/series.js';
import { ROOT } from '../packages.js';
import { asCode, asProse, tableRow } from './markdown.js';

const isUnsupported = ({ type }: ParamRow): boolean => type === 'ignored' || type === 'refused';

/** A reference is a package's name, with or without an anchor, or else an address. */
function link(reference: string, folder: string): string {
  const [, name, anchor = ''] = /^@flt\/([\w-]+)(#.*)?$/.exec(reference) ?? [];
  if (!name) return `[the reference](${reference})`;
  const readme = path.relative(folder, path.join(ROOT, 'packages', name, 'README.md'));
  return `[@flt/${name}](${readme.replaceAll(path.sep, '/')}${anchor})`;
}

function nameCell({ within, name, lastName }: SeriesRow): string {
  const first = asCode([...within.map((section) => `<${section}>`), name].join(' '));
  return lastName ? `${first} to ${asCode(lastName)}` : first;
}

function cells(row: SeriesRow, folder: string): string[] {
  if (!row.doc) throw new Error(`${row.name} has no doc`);
  const meaning = asProse(row.doc) + (row.reference ? ` See ${link(row.reference, folder)}.` : '');
  const fallback = row.default === '' || row.default === 'required' ? row.default : asCode(row.default);
  return [nameCell(row), row.type.replaceAll(' | ', ', '), fallback, meaning];
}

/** Parameters that are ignored or refused for one reason share a row. */
function unsupportedCells(rows: ParamRow[]): string[][] {
  const reasons = new Map<string, ParamRow[]>();
  for (const row of rows) reasons.set(row.type + row.doc, [...(reasons.get(row.type + row.doc) ?? []), row]);
  return [...reasons.values()].map((same) => [same.map(nameCell).join(', '), same[0]!.type, '', asProse(same[0]!.doc)]);
}

/**
 * The reference table of a declaration, for a Markdown file in `folder`. `listed` holds the parameters of the file's
 * earlier tables: those are only named again, and the new ones are added to it.
 */
export function renderTable(spec: ParamSpec, folder: string, listed: Set<Param>): string {
  const entries = Object.entries(spec);
  const repeated = entries.filter(([, param]) => listed.has(param));
  const rows = describeParams(Object.fromEntries(entries.filter(([, param]) => !listed.has(param))));
  for (const [, param] of entries) listed.add(param);

  const body = [
    ...foldSeries(rows.filter((row) => !isUnsupported(row))).map((row) => cells(row, folder)),
    ...unsupportedCells(rows.filter(isUnsupported)),
  ];
  const table = [['parameter', 'type', 'default', 'meaning'], ['---', '---', '---', '---'], ...body];
  const names = repeated.map(([name, { kind }]) => asCode(kind === 'section' ? `<${name}>` : name));
  const paragraphs = [
    body.length && table.map(tableRow).join('\n'),
    names.length && `${body.length ? 'It also takes' : 'It takes'} ${names.join(', ')}, as listed above.`,
  ];
  return paragraphs.filter(Boolean).join('\n\n') || 'It has no parameters.';
}
