// Finds the declaration that a `<!-- params ... -->` marker names.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ParamSpec } from '@flt/core';
import { ROOT } from '../packages.js';

const FORMATS = path.join(ROOT, 'packages/formats/src/index.ts');
const FORMS = 'nothing, parser NAME, formatter NAME, section NAME or export NAME, then optionally from FILE';

function exportPath(kind: string | undefined, name = ''): string[] {
  if (kind === undefined) return ['default'];
  if (kind === 'parser') return ['builtinParsers', name];
  if (kind === 'formatter') return ['builtinFormatters', name];
  return kind === 'section' ? [`${name}Section`] : name.split('.');
}

/** The parameters of a plugin class, a section, a function that declares a section, or a plain declaration. */
function specOf(exported: unknown): ParamSpec | undefined {
  if (typeof exported === 'function') {
    return 'params' in exported ? (exported.params as ParamSpec) : specOf((exported as () => unknown)());
  }
  if (typeof exported !== 'object' || exported === null) return undefined;
  if ('kind' in exported && exported.kind === 'section') return (exported as { spec?: ParamSpec }).spec;
  const isParam = (value: unknown): boolean => typeof (value as { kind?: unknown } | null)?.kind === 'string';
  return Object.values(exported).every(isParam) ? (exported as ParamSpec) : undefined;
}

/** `words` is what follows `params` in a marker of a Markdown file in `folder`. */
export async function loadDeclaration(words: string, folder: string): Promise<ParamSpec> {
  const match = /^(?:(parser|formatter|section|export) (\S+))? ?(?:from (\S+))?$/.exec(words);
  if (!match) throw new Error(`after "params" comes ${FORMS}`);
  const [, kind, name, from] = match;
  const isBuiltin = (kind === 'parser' || kind === 'formatter') && !from;
  const file = isBuiltin ? FORMATS : path.resolve(folder, from ?? 'src/index.ts');

  const keys = exportPath(kind, name);
  let exported: unknown = await import(pathToFileURL(file).href);
  for (const key of keys) exported = (exported as Record<string, unknown> | undefined)?.[key];
  const spec = specOf(exported);
  if (!spec) throw new Error(`${path.relative(ROOT, file)} exports no parameters as ${keys.join('.')}`);
  return spec;
}
