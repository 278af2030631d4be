import { UsageError } from '../../command.js';
import { noSuch } from './terminal.js';

/** Each kind as it stands in package names, and what people call it, the usual name first. */
export const KINDS = {
  in: ['input', 'in', 'source'],
  filter: ['filter'],
  out: ['output', 'out', 'match', 'store'],
  parser: ['parser', 'parse'],
  formatter: ['formatter', 'format'],
  compressor: ['compressor'],
  extractor: ['extractor'],
} as const;

export type Kind = keyof typeof KINDS;

export const ALL_KINDS = Object.keys(KINDS) as Kind[];

export function nameOf(kind: Kind): string {
  return KINDS[kind][0];
}

export function readKind(word: string): Kind {
  const singular = word.toLowerCase().replace(/s$/, '');
  const kind = ALL_KINDS.find((one) => KINDS[one].some((name) => name === singular));
  if (kind) return kind;
  throw new UsageError(noSuch('kind of plugin', word, ALL_KINDS.map(nameOf)));
}
