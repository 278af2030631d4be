import path from 'node:path';
import type { Param, ParamSpec } from '@flt/core';
import { describeParams, type ParamRow } from '@flt/core/host';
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

function nameCell({ within, name }: ParamRow): string {
  return asCode([...within.map((section) => `<${section}>`), name].join(' '));
}

function cells(row: ParamRow, folder: string): string[] {
  if (!row.doc) throw new Error(`${row.name} has no doc`);
  const meaning = asProse(row.doc) + (row.reference ? ` See ${link(row.reference, folder)}.` : '');
  const fallback = row.default === '' || row.default === 'required' ? row.default : asCode(row.default);
  return [nameCell(row), row.type.replaceAll(' | ', ', '), fallback, meaning];
}

function follows(row: ParamRow, previous: ParamRow): boolean {
  const next = previous.name.replace(/\d+$/, (number) => `${Number(number) + 1}`);
  const shape = ({ within, type, default: fallback, doc }: ParamRow): string =>
    JSON.stringify([within, type, fallback, doc.replace(/\d+/g, 'N')]);
  return row.name === next && shape(row) === shape(previous);
}

/** A numbered series, such as `regexp1` to `regexp20`, takes one row. */
function supportedCells(rows: ParamRow[], folder: string): string[][] {
  const series: { first: ParamRow; last: ParamRow }[] = [];
  for (const row of rows) {
    const open = series.at(-1);
    if (open && follows(row, open.last)) open.last = row;
    else series.push({ first: row, last: row });
  }
  return series.map(({ first, last }) => {
    const [name = '', ...rest] = cells(
      first.doc === last.doc ? first : { ...first, doc: `${first.doc} And so on.` },
      folder,
    );
    return [first === last ? name : `${name} to ${asCode(last.name)}`, ...rest];
  });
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
    ...supportedCells(
      rows.filter((row) => !isUnsupported(row)),
      folder,
    ),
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
