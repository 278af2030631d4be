// Ruby's Dir.glob, which Fluentd's configurations rely on. Paths come back spelled as the pattern spells them, since
// tags and saved positions are made from them.
import type { Dirent } from 'node:fs';
import { readdir } from 'node:fs/promises';

const WILDCARD = /^(?:\\.|[^\\])*?[*?[]/s;
const TOKEN = /\\(.)|\[([!^]?)((?:\\.|[^\\\]])+)\]|\*+|./gsu;
const ABSENT = new Set(['ENOENT', 'ENOTDIR']);

export type FolderErrorHandler = (folder: string, error: unknown) => void;

/** The matching paths, sorted within each folder. A last part without a wildcard is not checked to exist. */
export async function glob(pattern: string, onError: FolderErrorHandler): Promise<string[]> {
  const found: string[] = [];

  async function list(folder: string): Promise<Dirent[]> {
    try {
      const entries = await readdir(folder || '.', { withFileTypes: true });
      return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch (error) {
      if (!ABSENT.has((error as NodeJS.ErrnoException).code ?? '')) onError(folder, error);
      return [];
    }
  }

  async function walk(folder: string, parts: readonly string[]): Promise<void> {
    const [part = '', ...rest] = parts;
    const isLast = rest.length === 0;
    if (!WILDCARD.test(part)) {
      const path = folder + part.replace(/\\(.)/gs, '$1');
      return isLast ? void found.push(path) : walk(`${path}/`, rest);
    }
    if (part === '**' && !isLast) {
      await walk(folder, rest);
      for (const entry of await list(folder)) {
        // A link is no directory here, which keeps the walk out of loops.
        if (entry.isDirectory() && !entry.name.startsWith('.')) await walk(`${folder}${entry.name}/`, parts);
      }
      return;
    }
    const matcher = compilePart(part);
    for (const entry of await list(folder)) {
      if (!matcher.test(entry.name)) continue;
      if (isLast) found.push(folder + entry.name);
      else if (!entry.isFile()) await walk(`${folder}${entry.name}/`, rest);
    }
  }

  for (const alternative of expandBraces(pattern)) await walk('', alternative.split('/'));
  return found;
}

function compilePart(part: string): RegExp {
  const source = part.replace(TOKEN, (token, escaped?: string, negation?: string, set?: string) => {
    if (set !== undefined) return `[${negation ? '^' : ''}${compileSet(set)}]`;
    if (token.startsWith('*')) return '.*';
    return token === '?' ? '.' : literal(escaped ?? token);
  });
  return new RegExp(`^${/^\\?\./.test(part) ? '' : '(?!\\.)'}${source}$`, 'su');
}

function compileSet(set: string): string {
  return set.replace(/\\?(.)(?:-\\?(.))?/gsu, (_, from: string, to?: string) =>
    to === undefined ? literal(from) : literal(from) + (from <= to ? '-' : '') + literal(to),
  );
}

function literal(character: string): string {
  return `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`;
}

function expandBraces(pattern: string): string[] {
  const cuts: number[] = [];
  let depth = 0;
  for (let at = 0; at < pattern.length; at++) {
    const character = pattern[at];
    if (character === '\\') at++;
    else if (character === '{' ? ++depth === 1 : character === ',' && depth === 1) cuts.push(at);
    else if (character === '}' && depth > 0 && --depth === 0) {
      const [before, after] = [pattern.slice(0, cuts[0]), pattern.slice(at + 1)];
      return cuts.flatMap((cut, index) => expandBraces(before + pattern.slice(cut + 1, cuts[index + 1] ?? at) + after));
    }
  }
  return [pattern];
}
