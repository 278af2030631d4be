import type { ParamSpec, SectionParam, ValueParam } from '../config/params.js';

/** One line of a parameter reference. */
export interface ParamRow {
  /** The subsections that it stands in, outermost first. */
  readonly within: readonly string[];
  /** Sections are in angle brackets. */
  readonly name: string;
  /** A value's type, or `section`, `sections`, `ignored` or `refused`. */
  readonly type: string;
  /** As it would be written; `required`; or empty. */
  readonly default: string;
  readonly doc: string;
  /** Set for a shared section, whose parameters are then left out. */
  readonly reference?: string;
}

// prettier-ignore
const UNITS: Readonly<Record<string, [string, number][]>> = {
  size: [['g', 2 ** 30], ['m', 2 ** 20], ['k', 2 ** 10]],
  time: [['d', 86_400], ['h', 3600], ['m', 60], ['s', 1]],
};

function showDefault({ type, default: value, optional }: ValueParam<unknown>): string {
  if (value === undefined) return optional ? '' : 'required';
  if (typeof value === 'number') {
    const [unit, factor] = UNITS[type]?.find(([, size]) => value >= size && value % size === 0) ?? ['', 1];
    return type === 'mode' ? `0${value.toString(8)}` : `${value / factor}${unit}`;
  }
  if (typeof value === 'string') return /^\S(.*\S)?$/.test(value) ? value : JSON.stringify(value);
  const { expression, source } = value as { expression?: string; source?: string };
  return expression ?? (source === undefined ? JSON.stringify(value) : `/${source}/`);
}

function valueRow(name: string, param: ValueParam<unknown>, within: readonly string[]): ParamRow {
  const notes = [
    param.doc,
    param.aliases?.length && `Also spelt ${param.aliases.map((alias) => `\`${alias}\``).join(', ')}.`,
    param.secret && 'Never logged.',
    param.deprecated && `Deprecated. ${param.deprecated}`,
  ];
  return { within, name, type: param.type, default: showDefault(param), doc: notes.filter(Boolean).join(' ') };
}

function sectionRows(name: string, param: SectionParam<unknown>, within: readonly string[], all: boolean): ParamRow[] {
  const defaults = Object.entries(param.defaults ?? {}).map(([key, value]) => `${key} ${String(value)}`);
  const row: ParamRow = {
    within,
    name: `<${name}${param.arg ? ` ${param.arg.toUpperCase()}` : ''}>`,
    type: param.multi ? 'sections' : 'section',
    default: defaults.join(', '),
    doc: param.doc,
    reference: param.reference,
  };
  return param.spec && (all || !param.reference) ? [row, ...rowsOf(param.spec, [...within, name], all)] : [row];
}

function rowsOf(spec: ParamSpec, within: readonly string[], all: boolean): ParamRow[] {
  return Object.entries(spec).flatMap(([name, param]) => {
    if (param.kind === 'value') return valueRow(name, param, within);
    if (param.kind === 'section') return sectionRows(name, param, within, all);
    return { within, name, type: param.kind, default: '', doc: param.reason };
  });
}

/** With `expandShared`, shared sections such as `<buffer>` are listed in full. */
export function describeParams(spec: ParamSpec, { expandShared = false } = {}): ParamRow[] {
  return rowsOf(spec, [], expandShared);
}
